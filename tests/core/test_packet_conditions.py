"""The demodulators with wrong clocks, squelches, spoilt tones and mistuning."""

import itertools

import numpy as np
import pytest

import hdlc
from orbgrand.packet import Receiver, _afsk

RNG = np.random.default_rng(0)
FRAMES = [hdlc.HEADER + RNG.bytes(5) for _ in range(8)]
FAST_MODES = ["afsk1200", "fsk9600", "ais"]


def heard(audio, mode, rate=48000, noise=0.0, **options):
    receiver = Receiver(rate, mode, **options)
    audio = audio + np.random.default_rng(1).normal(0, noise, len(audio))
    return [packet.data for packet in receiver.feed(audio) + receiver.finish()]


def between_silences(bursts):
    """Each burst has a DC of its own, as its carrier's offset gives it."""
    rng = np.random.default_rng(2)
    gaps = (np.zeros(round(len(own) * rng.uniform(0.3, 2))) for own in bursts)
    return np.concatenate([np.append(own + rng.uniform(-0.3, 0.3), next(gaps)) for own in bursts])


@pytest.mark.parametrize("mode", FAST_MODES)
@pytest.mark.parametrize("floor", [0, 0.01, 0.1])
def test_bursts_between_silences(mode, floor):
    assert heard(between_silences([hdlc.burst(mode, frame) for frame in FRAMES]), mode, noise=floor) == FRAMES


@pytest.mark.parametrize("mode", FAST_MODES)
@pytest.mark.parametrize(("hiss", "clock"), [(1e-4, 1), (0.003, 0.97), (0.1, 1.03)])
def test_the_hiss_in_long_pauses_does_not_set_the_clock(mode, hiss, clock):
    bursts = [hdlc.burst(mode, frame, clock) for frame in FRAMES]
    audio = np.concatenate([np.pad(own, 3 * len(own)) for own in bursts])
    assert heard(audio, mode, noise=hiss) == FRAMES


@pytest.mark.parametrize("mode", FAST_MODES)
def test_each_transmitter_has_its_own_clock(mode):
    clocks = [0.97, 1.03, 1.0, 0.985, 1.015, 1.03, 0.97, 1.0]
    bursts = [hdlc.burst(mode, frame, clock) for frame, clock in zip(FRAMES, clocks, strict=True)]
    assert heard(between_silences(bursts), mode, noise=0.1) == FRAMES


@pytest.mark.parametrize("mode", FAST_MODES)
def test_transmitters_with_unlike_clocks_follow_each_other_closely(mode):
    bursts = [hdlc.burst(mode, frame, 1 + 0.025 * (-1) ** place) for place, frame in enumerate(FRAMES * 2)]
    assert len(heard(np.concatenate([np.pad(own, 100) for own in bursts]), mode, noise=0.01)) >= 15


@pytest.mark.parametrize("clock", [0.97, 1.015, 1.03])
def test_weak_ais_bursts_share_the_receivers_wrong_clock(clock):
    audio = hdlc.ais_over_the_air(FRAMES * 4, 12, np.random.default_rng(3))
    assert len(heard(audio, "ais", 48000 * clock)) >= len(heard(audio, "ais")) - 1 >= 29


@pytest.mark.parametrize(("whistle_hz", "level"), [(1150, 1), (1150, 2), (2250, 2), (2400, 2)])
def test_afsk_with_one_tone_covered(whistle_hz, level):
    audio = hdlc.afsk(FRAMES)
    whistle = level * np.sin(2 * np.pi * whistle_hz / 48000 * np.arange(len(audio)))
    assert heard(audio + whistle, "afsk1200", noise=0.4) == FRAMES


@pytest.mark.parametrize(("mark_hz", "clock"), [(1600, 1), (1510, 1.03), (2110, 0.97), (900, 1)])
def test_hf_packets_wherever_the_receiver_is_tuned(mark_hz, clock):
    audio = hdlc.afsk(FRAMES[:3], 8000, 300 * clock, mark_hz + 200, mark_hz)
    assert heard(audio, "afsk300", 8000, noise=0.5) == FRAMES[:3]


@pytest.mark.parametrize(("baud", "tones"), [(300, (1800, 1600)), (600, ()), (1300, ()), (2400, ())])
def test_afsk_at_another_baud_rate(baud, tones):
    assert heard(hdlc.afsk(FRAMES[:3], 48000, baud, *tones), "afsk1200", noise=0.1, baud=baud) == FRAMES[:3]


def test_the_sequence_detector_equals_a_plain_one():
    tones = RNG.normal(size=(2, 80)).view(complex)
    decisions = np.abs(tones[1]) > np.abs(tones[0])
    gains, rotations = _afsk._learn_tones(tones, decisions)
    found = _afsk._by_sequences(tones, decisions)
    for middle in (2, 17, 37):
        best = [-np.inf, -np.inf]
        for run in itertools.product(range(2), repeat=5):
            correlation = 0
            for place, tone in enumerate(run):
                correlation *= rotations[run[place - 1], tone, middle]
                correlation += gains[tone, middle] * tones[tone, middle - 2 + place]
            best[run[2]] = max(best[run[2]], abs(correlation) - (gains[list(run), middle] ** 2).sum() / 2)
        assert found[middle] == pytest.approx((best[1] - best[0]) / (gains[:, middle] ** 2).mean())
