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
BITS = ["".join(map(str, word)) for word in WORDS]


def series(stem):
    return [f"{stem}{place}" for place in range(15)]


def decoded(cli, rows, separator=","):
    lines = (row if isinstance(row, str) else separator.join(map(str, row)) for row in rows)
    Path("a.csv").write_text("\n".join(lines) + "\n")
    return cli("decode", "--code", CODE.name, "--algorithm", "ml", "a.csv")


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
    "blank line": ([*VALUES[:20], "", *VALUES[21:]], 0, "line 21 is blank"),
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


def test_small_whole_numbers_are_not_bits(cli):
    soft = np.where(WORDS, 11, -11).ravel()
    soft[0] = 10 if WORDS[0, 0] else 0
    assert decoded(cli, map(str, soft))[1].split() == EXPECTED
