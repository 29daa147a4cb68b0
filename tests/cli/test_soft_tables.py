"""Soft bits in tables that hold more than soft bits, or less."""

from pathlib import Path

import numpy as np
import pytest

import orbgrand
import plain

CODE = orbgrand.code("bch:15,7")
MESSAGES, WORDS, _LLR = plain.transmit(CODE, 9.0, 12)
EXPECTED = ["".join(map(str, message)) for message in MESSAGES]
ROWS = [[f"{value:.2f}" for value in frame] for frame in _LLR]
VALUES = [value for row in ROWS for value in row]
FIVES = [VALUES[at : at + 5] for at in range(0, len(VALUES), 5)]
BITS = ["".join(map(str, word)) for word in WORDS]


def series(stem):
    return [f"{stem}{place}" for place in range(15)]


def decoded(cli, rows, *options):
    lines = (row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
    Path("a.csv").write_text("\n".join(lines) + "\n")
    return cli("decode", "--code", CODE.name, "--algorithm", "ml", "a.csv", *options)


READ = {
    "named": [["frame", "snr", *series("llr")], *([at, 5.0, *row] for at, row in enumerate(ROWS))],
    "spaced names": [
        ["Run name", *series("LLR "), "SNR (dB)", "Kind"],
        *(["a", *row, 5, "bpsk"] for row in ROWS),
    ],
    "two series": [
        [*series("sent"), *series("llr")],
        *([*map(int, a), *b] for a, b in zip(BITS, ROWS, strict=True)),
    ],
    "sorted names": [
        sorted(series("llr")),
        *([row[at] for at in sorted(range(15), key=str)] for row in ROWS),
    ],
    "empty last column": [
        [*series("llr"), "note"],
        *([*row, "ok" * (at % 2)] for at, row in enumerate(ROWS)),
    ],
    "pandas": [["", *range(15)], *([99 - at, *row] for at, row in enumerate(ROWS))],
    "pandas series": [",0", *([7 * at, value] for at, value in enumerate(VALUES))],
    "r": [series('"V'), *([f'"{at}"', *row] for at, row in enumerate(ROWS, 1))],
    "numbered": [[at, *row] for at, row in enumerate(ROWS, 1)],
    "labelled": [[f"frame{at}", *row] for at, row in enumerate(ROWS)],
    "numbered column": list(enumerate(VALUES)),
    "long": [["frame", "bit", "LLR"], *([*divmod(at, 15), value] for at, value in enumerate(VALUES))],
    "gaps between frames": [value for row in ROWS for value in (*row, "")],
    "erasure": ["nan", *VALUES[1:]],
    "wrapped": [VALUES[at : at + 4] for at in range(0, len(VALUES), 4)],
    "title as long as a row": ["LLRs from my test run", *FIVES],
    "title with numbers": ["BCH 15 7 test run", *(" ".join(row) for row in FIVES)],
    "title with commas": ["LLR, a, b, c, d", *(" ".join(row) for row in FIVES)],
    "comment": ["# soft bits of one run", *FIVES],
    "long with blanks": ["frame bit llr", *(f"{at // 15} {at % 15} {v}" for at, v in enumerate(VALUES))],
    "long and coarse": [
        "frame bit llr",
        *(f"{at // 15} {at % 15} {6 * v - 3}" for at, v in enumerate(WORDS.ravel().tolist())),
    ],
    "numpy": [
        "# " + ",".join(["rssi", "snr", *series("llr")]),
        *([at**2, -(at**3), *row] for at, row in enumerate(ROWS)),
    ],
    "pandas and more": [[*range(15), "snr"], *([*row, 3.5] for row in ROWS)],
    "notes": [["note", *series("llr")], *(["a b c"[: 5 - at % 5], *row] for at, row in enumerate(ROWS))],
    "arrays": ["frame,llr", *(f"{at},[{' '.join(row)}]" for at, row in enumerate(ROWS))],
    "printed by r": [" ".join([f"[{5 * at + 1}]", *row]) for at, row in enumerate(FIVES)],
    "padded end": [*([*VALUES, *[""] * 2][at : at + 7] for at in range(0, 180, 7)), [""] * 7],
    "first is zero": ["0", *VALUES[1:]],
    "bits": BITS,
    "numbered bits": ["frame,word", *enumerate(BITS)],
    "grouped bits": [f"{word[:5]} {word[5:10]} {word[10:]}" for word in BITS],
}


@pytest.mark.parametrize("name", READ)
def test_the_soft_bits_are_found(cli, name):
    status, output, errors = decoded(cli, READ[name])
    assert (status, output.split()) == (0, EXPECTED) and "warning" not in errors


DOUBTED = {
    "no heading": ([[at, 5.0, *row] for at, row in enumerate(ROWS)], 2, "17 columns, but a frame has 15"),
    "odd names": ([list("abcdefghijklmnopq"), *([3, 5, *row] for row in ROWS)], 2, "17 columns"),
    "two series": ([[*series("tx"), *series("rx")], *(row * 2 for row in ROWS)], 2, "several series"),
    "short row": ([*READ["named"][:3], READ["named"][3][:-1]], 2, "line 4: 16 cells"),
    "empty cell": (["llr", *VALUES[:20], '""', *VALUES[21:]], 2, "line 22: a cell is empty"),
    "empty first": (['""', *VALUES[1:]], 2, "line 1: a cell is empty"),
    "first missing": (["llr", "#N/A", *VALUES[1:]], 2, "line 2: '#N/A'"),
    "first null": (["NULL", *VALUES[1:]], 2, "line 1: 'NULL'"),
    "first mistyped": (["-3.1x", *VALUES[1:]], 2, "line 1: '-3.1x'"),
    "another code": ([row[:-1] for row in READ["named"]], 0, "only 14 are numbered"),
    "yet another": ([row[:-2] for row in READ["named"]], 0, "only 13 are numbered"),
    "transposed": (list(zip(*ROWS, strict=True)), 2, "transpose it"),
    "messages": (EXPECTED, 2, "7 bits, but a frame has 15"),
    "not all bits": ([*BITS, "-1.5"], 2, "line 13"),
    "spare blank": ([*VALUES[:20], "", *VALUES[20:]], 0, "line 21 is blank, within a frame"),
    "long row": ([*READ["named"][:3], [9, *READ["named"][3]]], 2, "line 4: 18 cells"),
    "first in error": (["llr", "Err:502", *VALUES[1:]], 2, "line 2: 'Err:502'"),
    "empty at a row's end": (
        [*FIVES[:4], [*FIVES[4][:4], ""], *FIVES[5:]],
        2,
        "line 5: its last cell is empty",
    ),
    "empty row": ([*ROWS[:4], [""] * 15, *ROWS[5:]], 0, "line 5 has only empty cells"),
    "perhaps transposed": (list(zip(*(ROWS * 3)[:30], strict=True)), 0, "if a frame is a column"),
    "sent bits too": ([[*a, *b] for a, b in zip(BITS, ROWS, strict=True)], 0, "hold only 0 and 1"),
    "software": ([["software", *"abcdefghijklmno"], *([3, *row] for row in ROWS)], 2, "16 columns"),
    "extra columns": ([[*row, at**2, -(at**2)] for at, row in enumerate(ROWS)], 0, "rows of 17 values"),
    "long without names": (
        [[at // 15, at % 15, value] for at, value in enumerate(VALUES)],
        0,
        "rows of 3 values",
    ),
}


@pytest.mark.parametrize("name", DOUBTED)
def test_a_doubt_is_named(cli, name):
    rows, wanted, cause = DOUBTED[name]
    status, _, errors = decoded(cli, rows)
    assert status == wanted and cause in errors


@pytest.mark.parametrize("place", [0, 15, 20])
def test_a_blank_line_in_place_of_a_value_gives_no_shifted_frames(cli, place):
    status, output, errors = decoded(cli, ["llr", *VALUES[:place], "", *VALUES[place + 1 :]])
    assert (status, output) == (2, "") and f"line {place + 2} is blank, and the frames are 1 short" in errors


def test_a_column_that_pandas_heads_with_0(cli):
    status, output, errors = decoded(cli, ["0", *VALUES])
    assert (status, output) == (2, "") and "--skip 1" in errors
    status, output, errors = decoded(cli, ["0", *READ["gaps between frames"]], "--skip", "1")
    assert output.split() == EXPECTED and "warning" not in errors


def test_small_whole_numbers_are_not_bits(cli):
    soft = np.where(WORDS, 11, -11).ravel()
    soft[0] = 10 if WORDS[0, 0] else 0
    assert decoded(cli, map(str, soft))[1].split() == EXPECTED
