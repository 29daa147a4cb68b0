"""The demodulators, and the output formats."""

import itertools
import re
import shutil
import subprocess

import numpy as np
import pyais
import pytest
import soundfile
from scipy import signal

import hdlc
from orbgrand.packet import MODES, Deframer, Receiver, _baseband, ais_sentences, kiss_frame, monitor_text

RNG = np.random.default_rng(0)
FRAMES = [hdlc.HEADER + RNG.bytes(50) for _ in range(12)]
POSITIONS = [b"\x04" + RNG.bytes(20) for _ in range(40)]  # AIS messages of type 1
OFF_AIR_AFSK = ("swiatowid-ax25", "ao27", "tanusha3_pm")


def heard(audio, mode, rate=48000, **options):
    receiver = Receiver(rate, mode, **options)
    return [packet.data for packet in receiver.feed(audio) + receiver.finish()]


def noisy(audio, deviation):
    return audio + np.random.default_rng(1).normal(0, deviation, len(audio))


@pytest.fixture
def packets_from(monkeypatch):
    """Return a function that gives a receiver's packets if its slicings hold the given soft symbols."""

    def run(*streams, **options):
        slicings = [
            _baseband.Slicing(
                _baseband.SAMPLES_PER_SYMBOL * (_baseband.MARGIN + 0.5 + np.arange(len(soft))), soft
            )
            for soft in streams
        ]
        monkeypatch.setattr(_baseband, "slicings", lambda *_: slicings)
        return Receiver(48000, "ais", **options).finish()  # which demodulates one window

    return run


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 96000])
def test_afsk_at_any_rate_with_a_wrong_clock_and_tone(rate):
    audio = noisy(hdlc.afsk(FRAMES, rate, baud=1210, space_hz=2270), (rate / 48000) ** 0.5 * 0.6)
    assert heard(audio + 3, "afsk1200", rate) == FRAMES


@pytest.mark.parametrize("emphasis", [([1, -0.96], [1]), ([1], [1, -0.96])])
def test_afsk_with_emphasis(emphasis):
    assert heard(signal.lfilter(*emphasis, noisy(hdlc.afsk(FRAMES), 0.8)), "afsk1200") == FRAMES


@pytest.mark.parametrize(("baud", "rate"), [(9600, 48000), (9600, 22050), (4800, 44100), (19200, 96000)])
def test_fsk_with_a_wrong_clock_and_wandering_dc(baud, rate):
    audio = noisy(
        hdlc.gaussian_shaped(hdlc.symbols(FRAMES, True), rate, baud * 1.005), 0.1 * (rate / baud) ** 0.5
    )
    assert (
        heard(np.sin(np.arange(len(audio)) * baud / rate / 500) - audio, "fsk9600", rate, baud=baud) == FRAMES
    )


def test_ais_bursts_and_the_share_of_repair():
    assert heard(hdlc.ais_over_the_air(POSITIONS, 16, RNG), "ais") == POSITIONS
    weak = hdlc.ais_over_the_air(POSITIONS, 10, RNG)
    assert len(set(heard(weak, "ais")) & set(POSITIONS)) > 1.5 * len(heard(weak, "ais", repair=False))


def test_of_several_slicings_the_likeliest_repair_is_given(packets_from):
    sent = hdlc.symbols(POSITIONS[:1], flags=1, before=hdlc.TRAINING)
    streams = [hdlc.with_weak_error(sent, 120, magnitude) for magnitude in (0.02, 0.08, 0.15)]
    odds = [Deframer().feed(stream)[0].odds for stream in streams]
    assert odds[0] > odds[1] > odds[2]
    for order in itertools.permutations(streams):
        assert [(own.data, own.odds) for own in packets_from(*order)] == [(POSITIONS[0], odds[0])]


def test_an_intact_frame_beats_a_repair_with_higher_odds(packets_from):
    sent = hdlc.symbols(POSITIONS[:1], flags=1, before=hdlc.TRAINING)
    repairable = hdlc.with_weak_error(sent, 120, 0.01)
    intact = sent.copy()
    intact[[100, 150]] *= 0.01
    assert Deframer().feed(repairable)[0].odds > Deframer().feed(intact)[0].odds
    for order in itertools.permutations([repairable, intact]):
        assert [(own.data, own.repaired) for own in packets_from(*order)] == [(POSITIONS[0], 0)]


@pytest.mark.parametrize(("delay", "is_damaged", "count"), [(100, True, 1), (100, False, 2), (200, True, 2)])
def test_a_repair_that_overlaps_the_last_frame_is_dropped(packets_from, delay, is_damaged, count):
    first = hdlc.symbols(POSITIONS[:1], flags=1, before=hdlc.TRAINING)
    second = hdlc.symbols(POSITIONS[1:2], flags=1, before=[0] * delay + hdlc.TRAINING)
    if is_damaged:
        second = hdlc.with_weak_error(second, delay + 120)
    assert [own.data for own in packets_from(first, second)] == POSITIONS[:count]


def test_the_receiver_asks_for_a_lead_in_unless_told_otherwise(packets_from):
    damaged = hdlc.with_weak_error(hdlc.symbols(POSITIONS[:1], flags=1, before=hdlc.NO_LEAD_IN), 120)
    assert packets_from(damaged) == []
    assert [(own.data, own.repaired) for own in packets_from(damaged, lead_in=False)] == [(POSITIONS[0], 1)]


def test_a_repeated_frame_comes_each_time_however_the_stream_is_cut():
    audio = noisy(hdlc.gaussian_shaped(hdlc.symbols(FRAMES[:1] * 30, True, flags=3)), 0.4)
    whole, cut = Receiver(48000, "fsk9600"), Receiver(48000, "fsk9600")
    packets = [packet[:3] for packet in whole.feed(audio) + whole.finish()]
    pieces = [packet for piece in np.array_split(audio, 99) for packet in cut.feed(piece)] + cut.finish()
    assert [packet[:3] for packet in pieces] == packets and len(packets) >= 29


@pytest.mark.parametrize("mode", MODES)
def test_noise_silence_and_absurd_samples_give_nothing(mode):
    noise = np.convolve(RNG.normal(0, 1, 200_000), np.ones(4))
    audio = np.concatenate(
        [noise, np.zeros(60_000), [np.nan, np.inf, 1e300], noise.clip(-1, 1), np.ones(60_000)]
    )
    assert heard(audio, mode) == []


@pytest.mark.parametrize("name", ["az02", "irazu", "us01", "tigrisat", *OFF_AIR_AFSK])
def test_off_air_recordings(data, name):
    audio, rate = soundfile.read(data / f"packet/{name}.wav")
    frames = heard(audio, "afsk1200" if name in OFF_AIR_AFSK else "fsk9600", rate)
    assert [frame.hex() for frame in frames] == (data / f"packet/{name}.hex").read_text().split()


@pytest.mark.skipif(not shutil.which("atest"), reason="direwolf is not installed")
def test_direwolf_reads_our_ais_signal_as_we_do(tmp_path):
    audio = hdlc.ais_over_the_air(POSITIONS, 30, RNG)
    soundfile.write(tmp_path / "ais.wav", audio, 48000)
    output = subprocess.run(["atest", "-B", "AIS", tmp_path / "ais.wav"], capture_output=True).stdout
    theirs = set(re.findall(r"!AIVDM\S+?\*[0-9A-F]{2}", output.decode(errors="replace")))
    assert len(theirs) > 20 and theirs <= {ais_sentences(frame)[0] for frame in heard(audio, "ais")}


def test_an_independent_parser_reads_our_sentences():
    def message(kind, mmsi, bits):
        return ((kind << 32 | mmsi) << bits - 38).to_bytes(bits // 8, "big")

    short, long = ais_sentences(message(1, 244123456, 168)), ais_sentences(message(5, 987654321, 424), "B", 7)
    assert (len(short), len(long)) == (1, 2) and long[1].startswith("!AIVDM,2,2,7,B,") and ",2*" in long[1]
    decoded = [pyais.decode(*own, error_if_checksum_invalid=True) for own in (short, long)]
    assert [(own.msg_type, own.mmsi) for own in decoded] == [(1, 244123456), (5, 987654321)]


def test_monitor_text_and_kiss():
    path = bytes.fromhex("82a0a4a64040e0 9c60868298986e ae92888a6240e2 ae92888a644063")
    assert (
        monitor_text(path + b"\x03\xf0\xc3\xa9\x1b[2J\xff")
        == "N0CALL-7>APRS,WIDE1-1*,WIDE2-1:é<0x1b>[2J<0xff>"
    )
    assert monitor_text(hdlc.HEADER[:14] + b"\x3f") == "N0CALL-7>APRS <SABM>:"
    assert monitor_text(b"odd\n") == "?>?:odd<0x0a>"
    assert kiss_frame(b"\xc0a\xdb") == b"\xc0\x00\xdb\xdca\xdb\xdd\xc0"


def test_a_packets_end_counts_the_audios_own_samples():
    audio = hdlc.afsk(FRAMES[:1])
    receiver = Receiver(48000)
    [packet] = receiver.feed(audio) + receiver.finish()
    closing_flags = 13 * 8 * 48000 // 1200
    assert len(audio) - closing_flags < packet.end <= len(audio)
