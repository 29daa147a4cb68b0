import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import orbgrand
import plain

CODE = orbgrand.code("crc:40,24,x25")
MESSAGES, _, _LLR = plain.transmit(CODE, 7.0, 200)
SOFT = np.round(3 * _LLR).astype(np.int8)
EXPECTED = ["".join(map(str, message)) for message in MESSAGES]
COMMAND = ("decode", "--code", CODE.name)

WRITERS = {
    "a.f32": lambda path: SOFT.astype("<f4").tofile(path),
    "a.bin": lambda path: SOFT.astype("<f4").tofile(path),
    "a.I8": lambda path: SOFT.tofile(path),
    "a.npy": lambda path: np.save(path, SOFT.astype(">f8")),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(SOFT)),
    "rows.txt": lambda path: np.savetxt(path, SOFT),
    "column": lambda path: np.savetxt(path, SOFT.ravel(), header="llr"),
    "endless.txt": lambda path: np.savetxt(path, SOFT.reshape(1, -1), "%60.3f", ","),
    "excel.CSV": lambda path: np.savetxt(
        path, SOFT, "%d,0", ";", "\r\n", "a;b", comments="", encoding="utf-16"
    ),
    "pandas.csv": lambda path: np.savetxt(path, [range(40), *SOFT], "%d", ","),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_messages(cli, name):
    WRITERS[name](name)
    status, output, errors = cli(*COMMAND, name)
    assert (status, output.split()) == (0, EXPECTED)
    assert errors.startswith("200 frames: 200 decoded")


def test_standard_input_to_packed_bytes():
    command = [sys.executable, "-m", "orbgrand", *COMMAND, "--format", "int8", "--output-format", "packed"]
    done = subprocess.run(command, input=SOFT.tobytes(), capture_output=True, check=True)
    assert done.stdout == np.packbits(MESSAGES, 1, "little").tobytes()


@pytest.mark.parametrize(
    ("values", "warning", "remedy"),
    [
        (-SOFT, "look inverted", ["--negate"]),
        (np.append(np.ones(13, np.int8), SOFT), "skip 13 more", ["--skip", 13]),
        (np.append(SOFT, SOFT[0, :7]), "7 soft bits into a frame", []),
    ],
)
def test_suspect_streams_get_a_warning_whose_remedy_works(cli, values, warning, remedy):
    values.tofile("a.i8")
    assert warning in cli(*COMMAND, "a.i8")[2]
    assert cli(*COMMAND, "a.i8", *remedy)[1].split() == EXPECTED


def test_noise_is_called_noise_and_marked(cli):
    np.random.default_rng(0).standard_normal(4000, np.float32).tofile("a.f32")
    _, output, errors = cli(*COMMAND, "a.f32", "--max-queries", 100)
    assert "no better than noise" in errors and output.count("abandoned") > 95


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.txt", b"1 -2 3\n3 x\n", "line 2: 'x'"),
        ("a.txt", b"-7,53\n1,5\n", "decimal comma"),
        ("a.txt", b"-1 " * 40 + b"\n" + b"-1 " * 39 + b"\n", "line 2: 39 values"),
        ("a.f32", b"", "no whole frame"),
        ("a.f32", bytes(161), "1 bytes into a value"),
        ("a.npy", b"\x93NUMPY\1\0\xff", "damaged"),
    ],
)
def test_bad_files_name_the_cause(cli, name, content, cause):
    Path(name).write_bytes(content)
    status, _, errors = cli(*COMMAND, name)
    assert status == 2 and f"{name}: " in errors and cause in errors


def test_the_input_is_never_overwritten(cli):
    SOFT.tofile("a.i8")
    assert cli(*COMMAND, "a.i8", "-o", "./a.i8")[0] == 2 and Path("a.i8").stat().st_size == SOFT.size


def test_no_more_than_a_piece_of_the_file_is_held(cli):
    SOFT.tofile("a.i8")
    cli(*COMMAND, "a.i8")
    np.tile(SOFT.astype("<f4"), (1500, 1)).tofile("a.f32")
    tracemalloc.start()
    cli(*COMMAND, "a.f32", "-o", "out", "--output-format", "packed")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert Path("out").stat().st_size == 900_000 and peak < Path("a.f32").stat().st_size / 4


def test_a_live_pipe_is_not_held_back():
    command = ["timeout", "120", sys.executable, "-m", "orbgrand", *COMMAND, "--format", "f32"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(SOFT.astype("<f4").tobytes()[:162])
        assert process.stdout.readline().decode().strip() == EXPECTED[0]


def test_rejected_frames_are_summed_up_as_abandoned(cli):
    llr = plain.transmit(CODE, 2.0, 50)[2]
    llr.tofile("a.f32")
    failed = int((~orbgrand.Decoder(CODE, min_confidence=0.99).decode(llr).decoded).sum())
    assert failed > 5 and f"{failed} abandoned" in cli(*COMMAND, "--min-confidence", "0.99", "a.f32")[2]


def test_a_long_delay_of_a_product_code_is_named(cli):
    np.roll(plain.transmit(orbgrand.code("product:ebch:16,11"), 4.0, 70)[2], 100).tofile("a.f32")
    assert (
        "skip 100 more" in cli("decode", "--code", "product:ebch:16,11", "--algorithm", "turbo", "a.f32")[2]
    )
