"""Files of two channels, and what `orbgrand packet` says when it finds nothing."""

import numpy as np
import pytest
import soundfile
from scipy import signal

import hdlc
from orbgrand.packet import Receiver
from orbgrand.recordings import _stereo, demodulated, mono_audio

FRAMES = [hdlc.HEADER + text for text in (b"first", b"other")]
HEX = [frame.hex() for frame in FRAMES]
AFSK = 0.4 * hdlc.afsk(FRAMES)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def fsk(baud, rate=48000):
    return 0.4 * hdlc.gaussian_shaped(hdlc.symbols(FRAMES * 4, True), rate, baud)


def as_iq(audio, rate, deviation=0.05):
    hertz = 7000 * signal.resample_poly(audio, rate // 48000, 1) + 300
    pairs = 0.3 * np.exp(2j * np.pi * np.cumsum(hertz) / rate).view(float).reshape(-1, 2)
    pairs = np.pad(pairs, ((rate, 0), (0, 0)))
    return pairs + deviation * noise(*pairs.shape)


def as_stereo(audio, rate, gains):
    pairs = np.outer(signal.resample_poly(audio, rate // 48000, 1), gains)
    return pairs + 0.01 * noise(*pairs.shape)


def frames_of(cli, *words):
    return cli("packet", *words, "--output-format", "hex")[1].split()


def mono_frames(path, stereo="auto"):
    receiver = Receiver(48000)
    packets = receiver.feed(np.concatenate(list(mono_audio(path, stereo)))) + receiver.finish()
    return [packet.data.hex() for packet in packets]


@pytest.mark.parametrize(("rate", "deviation"), [(48000, 0.01), (48000, 0.1), (192000, 0.2)])
@pytest.mark.filterwarnings("ignore:.*different signals")
def test_iq_is_told_by_its_content(cli, rate, deviation):
    soundfile.write("a.wav", as_iq(AFSK, rate, deviation), rate, "FLOAT")
    assert frames_of(cli, "a.wav") == HEX and mono_audio("a.wav", "auto") is None
    assert frames_of(cli, "a.wav", "--stereo", "audio") == [] and mono_audio("a.wav", "audio") is not None


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, -1)])
def test_audio_is_told_by_its_content(cli, gains):
    soundfile.write("a.wav", as_stereo(AFSK, 96000, gains), 96000)
    assert frames_of(cli, "a.wav") == mono_frames("a.wav") == HEX
    assert mono_audio("a.wav", "iq") is None


@pytest.mark.parametrize("gap", range(7000, 7256, 64))
def test_iq_bursts_between_digital_silences(cli, gap):
    bursts = (0.4 * np.exp(0.4j * np.cumsum(hdlc.burst("fsk9600", frame))) for frame in FRAMES)
    samples = np.concatenate([np.pad(burst, gap) for burst in bursts])
    soundfile.write("a.wav", samples.view(float).reshape(-1, 2), 48000)
    assert frames_of(cli, "a.wav", "--mode", "fsk9600") == HEX


def test_tones_that_are_a_quarter_of_a_cycle_apart_are_audio(cli):
    soundfile.write("a.wav", np.column_stack([AFSK, 4 * np.gradient(AFSK)]), 48000)
    assert frames_of(cli, "a.wav") == HEX


@pytest.mark.parametrize(("stereo", "other"), [("audio", "iq"), ("iq", "audio")])
def test_no_frames_from_two_channels_name_the_other_reading(cli, stereo, other):
    soundfile.write("a.wav", np.outer(OTHER_PROTOCOL, (1, 1)), 48000)
    assert cli("packet", "a.wav", "--stereo", stereo)[2].endswith(f"add --stereo {other}\n")


def test_demodulation_does_not_depend_on_the_chunks():
    pairs = (
        np.exp(2j * np.pi * 1200 / 48000 * np.arange(20_000)).astype(np.complex64).view("f4").reshape(-1, 2)
    )
    audio = np.concatenate(list(demodulated(np.array_split(pairs, 9), 48000)))
    assert audio[500:-500] == pytest.approx(1200 / 24000, abs=0.002)


def test_a_file_is_read_until_it_tells(cli, monkeypatch):
    monkeypatch.setattr(_stereo, "_PIECE", 2**13)
    soundfile.write("a.wav", as_iq(AFSK, 96000), 96000)
    assert mono_audio("a.wav", "auto") is None


@pytest.mark.parametrize(("rate", "is_iq"), [(96000, False), (240000, True)])
@pytest.mark.filterwarnings("ignore:.*different signals")
def test_noise_is_told_by_its_rate(cli, rate, is_iq):
    soundfile.write("a.wav", 0.1 * noise(50_000, 2), rate)
    assert (mono_audio("a.wav", "auto") is None) == is_iq


def test_two_signals_at_once(cli):
    left, right = (0.4 * hdlc.afsk([frame])[:12000] for frame in FRAMES)
    soundfile.write("a.wav", np.column_stack([np.pad(left, (0, 1234)), np.pad(right, (1234, 0))]), 48000)
    with pytest.warns(UserWarning, match="different signals"):
        assert frames_of(cli, "a.wav") == mono_frames("a.wav") == HEX
    for side, wanted in zip(("left", "right"), HEX, strict=True):
        assert frames_of(cli, "a.wav", "--stereo", side) == mono_frames("a.wav", side) == [wanted]


def test_ais_names_its_channel_and_ends_lines_as_asked(cli):
    soundfile.write("a.wav", np.outer(hdlc.burst("ais", FRAMES[0]), (0, 0.4)), 48000)
    output = cli("packet", "a.wav", "--mode", "ais", "--stereo", "right", "--crlf")[1]
    assert output.startswith("!AIVDM,1,1,,B,") and output.endswith("\r\n")


def whole(audio):
    return (audio * 2**15).astype("<i2")


OTHER_PROTOCOL = 0.4 * hdlc.gaussian_shaped(np.sign(noise(2000)), baud=3600)
MISTAKES = {
    "mode": (whole(AFSK), ["--mode", "ais"], "with --mode afsk1200"),
    "fsk baud": (whole(fsk(4800)), ["--mode", "fsk9600"], "with --mode fsk9600 --baud 4800"),
    "afsk baud": (whole(0.4 * hdlc.afsk(FRAMES, baud=600)), [], "with --mode afsk1200 --baud 600"),
    "afsk rate": (whole(0.4 * hdlc.afsk(FRAMES, 22050)), [], "with --rate 22050"),
    "fsk rate": (whole(fsk(9600, 44100)), ["--mode", "fsk9600"], "with --rate 44100"),
    "floats": (AFSK.astype("<f4"), [], "add --format f32"),
    "bytes": ((AFSK * 128 + 128).astype("u1"), [], "add --format u8"),
    "no floats": (whole(AFSK), ["--format", "f32"], "add --format s16"),
    "stereo": (whole(np.outer(AFSK, (0, 1))), [], "must be mono"),
    "iq": (whole(as_iq(AFSK, 48000).ravel()), [], "gives frames as I/Q"),
    "twice the rate": (whole(0.4 * hdlc.afsk(FRAMES, 24000)), [], "gives frames with"),
    "protocol": (whole(OTHER_PROTOCOL), [], "looks like FSK at 3600 baud"),
    "late": (whole(np.r_[0.1 * noise(400_000), fsk(2400), 0.1 * noise(400_000)]), [], "--baud 2400"),
    "silence": (whole(0 * AFSK), [], "silent"),
    "noise": (whole(0.1 * noise(50_000)), [], "if you expected some"),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_no_frames_come_with_the_reason(cli, name):
    samples, options, reason = MISTAKES[name]
    samples.tofile("a.raw")
    status, output, errors = cli("packet", "a.raw", "--rate", "48k", *options)
    assert (status, output) == (0, "") and reason in errors and "warning" not in errors
