import subprocess
import sys

import numpy as np
import pytest
import soundfile

import hdlc

FRAMES = [hdlc.HEADER + text for text in (b"first", b"second\r")]
LINES = "N0CALL-7>APRS:first\nN0CALL-7>APRS:second<0x0d>\n"
AUDIO = 0.5 * hdlc.afsk(FRAMES, 22050)


@pytest.mark.parametrize(
    ("name", "subtype"),
    [
        *(("a.wav", kind) for kind in ("PCM_U8", "PCM_16", "PCM_24", "FLOAT")),
        ("a.FLAC", None),
        ("a.ogg", None),
        ("a.rf64", None),
    ],
)
def test_sound_files(cli, tmp_path, name, subtype):
    soundfile.write(tmp_path / name, AUDIO, 22050, subtype)
    status, output, errors = cli("packet", tmp_path / name)
    assert (status, output) == (0, LINES) and "2 frames (0 repaired)" in errors


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, -1)])
def test_stereo_gives_each_frame_once(cli, tmp_path, gains):
    soundfile.write(tmp_path / "a.wav", np.outer(AUDIO, gains), 22050)
    assert cli("packet", tmp_path / "a.wav")[1] == LINES


@pytest.mark.parametrize("claimed", [0, 1000, 10**9])
def test_a_header_with_a_wrong_length(cli, tmp_path, claimed):
    soundfile.write(tmp_path / "a.wav", AUDIO, 22050)
    content = (tmp_path / "a.wav").read_bytes()
    (tmp_path / "a.wav").write_bytes(content[:40] + claimed.to_bytes(4, "little") + content[44:])
    assert cli("packet", tmp_path / "a.wav")[1] == LINES


@pytest.mark.parametrize("kind", ["RAW", "WAV"])
def test_a_pipe_to_kiss(tmp_path, kind):
    soundfile.write(tmp_path / "a", AUDIO, 22050, "PCM_16", format=kind)
    command = [sys.executable, "-m", "orbgrand", "packet", "-", "--rate", "22.05k", "--output-format", "kiss"]
    done = subprocess.run(command, input=(tmp_path / "a").read_bytes(), capture_output=True, timeout=200)
    assert done.stdout == b"".join(b"\xc0\0" + frame + b"\xc0" for frame in FRAMES)


@pytest.mark.parametrize(
    ("name", "content", "options", "cause"),
    [
        ("a.wav", b"", [], "empty"),
        ("a.wav", b"RIFF\0\0\0\0WAVEfmt ", [], "damaged"),
        ("a.m4a", b"\0\0\0 ftypM4A ", [], "M4A"),
        ("a.raw", bytes(99), [], "give its sample rate"),
        ("a.cu8", bytes(99), ["--rate", "2M"], "I/Q"),
        ("a.raw", bytes(98), ["--rate", "8k", "--mode", "ais"], "needs 15360"),
        ("a.raw", bytes(98), ["--rate", "48k", "--mode", "ais", "--baud", "4800"], "no other rate"),
        ("a.raw", bytes(98), ["--rate", "48k", "--baud", "9600"], "baud rate of AFSK"),
        ("a.raw", bytes(98), ["--rate", "48k", "--stereo", "iq"], "needs two"),
    ],
)
def test_what_cannot_be_used_is_named(cli, tmp_path, name, content, options, cause):
    (tmp_path / name).write_bytes(content)
    status, _, errors = cli("packet", tmp_path / name, *options)
    assert status == 2 and cause in errors
