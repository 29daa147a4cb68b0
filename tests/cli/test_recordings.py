"""I/Q recordings as the usual programs save them."""

import struct
import zlib

import numpy as np
import pytest
import soundfile

import mode_s


def sky(rate):
    """Return the frames' lines, and pairs of I and Q within full scale."""
    rng = np.random.default_rng(3)
    frames = mode_s.squitters(6, rng)
    samples = mode_s.transmit(frames, rate, 24, rng)
    return [f"*{frame.hex()};" for frame in mode_s.as_bytes(frames)], samples.view("f4").reshape(-1, 2) / 64


def whole(pairs, kind):
    return (pairs * np.iinfo(kind).max).astype(kind).tobytes()


def sdriq(pairs, rate, bits):
    header = struct.pack("<IQQII", rate, 1_090_000_000, 0, bits, 0)
    values = (pairs * 2 ** (bits - 1)).astype("<i2" if bits == 16 else "<i4")
    return header + struct.pack("<I", zlib.crc32(header)) + values.tobytes()


def sound(**options):
    return lambda path, pairs, rate: soundfile.write(path, pairs, rate, **options)


def raw(content):
    return lambda path, pairs, rate: path.write_bytes(content(pairs, rate))


WRITERS = {
    "SDRSharp_20260101_1090000000Hz_IQ.wav": sound(subtype="PCM_U8"),
    "baseband_1090000000Hz.WAV": sound(subtype="PCM_16"),
    "float.wav": sound(subtype="FLOAT"),
    "long.wav": sound(format="RF64", subtype="PCM_16"),
    "gqrx_20260101_120000_1090000000_{}_fc.raw": raw(lambda pairs, rate: pairs.tobytes()),
    "usrp_{}sps.SC16": raw(lambda pairs, rate: whole(pairs, "int16")),
    "a.sdriq": raw(lambda pairs, rate: sdriq(pairs, rate, 16)),
    "b.sdriq": raw(lambda pairs, rate: sdriq(pairs, rate, 24)),
}


@pytest.mark.parametrize("rate", [2_400_000, 8_000_000])
@pytest.mark.parametrize("name", WRITERS)
def test_rate_and_format_come_from_the_header_or_the_name(cli, tmp_path, name, rate):
    lines, pairs = sky(rate)
    WRITERS[name](tmp_path / name.format(rate), pairs, rate)
    status, output, errors = cli("adsb", name.format(rate))
    assert (status, output.split()) == (0, lines) and "warning" not in errors


@pytest.mark.parametrize(("kind", "form"), [("int8", "ci8"), ("int16", "ci16"), ("float32", "cf32")])
def test_bytes_that_contradict_the_format_are_named(cli, tmp_path, kind, form):
    lines, pairs = sky(2_400_000)
    (tmp_path / "sky.dat").write_bytes(pairs.tobytes() if kind == "float32" else whole(pairs, kind))
    assert f"look like {form}" in cli("adsb", "sky.dat", "--rate", "2.4M", "--format", "cu8")[2]
    _, output, errors = cli("adsb", "sky.dat", "--rate", "2.4M")
    assert output.split() == lines and f"like {form}" in errors


def test_a_rate_that_contradicts_the_header_is_refused(cli, tmp_path):
    soundfile.write(tmp_path / "a.wav", sky(2_400_000)[1], 2_400_000)
    status, _, errors = cli("adsb", "a.wav", "--rate", "2M")
    assert status == 2 and "states the sample rate 2.4e+06" in errors
