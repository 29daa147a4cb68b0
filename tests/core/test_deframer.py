"""The HDLC deframer, against frames that are built bit by bit."""

import numpy as np
import pytest

import hdlc
from orbgrand.packet import Deframer

RNG = np.random.default_rng(0)
FRAMES = [hdlc.HEADER + RNG.bytes(size) for size in RNG.integers(5, 120, 60)]


def noisy(symbols, deviation, seed=0):
    return symbols + np.random.default_rng(seed).normal(0, deviation, len(symbols))


def data(packets):
    return [packet.data for packet in packets]


@pytest.mark.parametrize("g3ruh", [False, True])
@pytest.mark.parametrize("scale", [1, -1e-20, 3e37, np.inf])
def test_clean_frames_of_any_scale_sign_and_length(g3ruh, scale):
    frames = [b"\x7e" * 4, b"\xff" * 1024, bytes(300), RNG.bytes(1024), b"\x1f\xf8~}"]
    symbols = hdlc.symbols(frames, g3ruh, flags=1, before=[0] * 20 * g3ruh)
    packets = Deframer(g3ruh).feed(symbols * scale)
    assert data(packets) == frames and not any(packet.repaired for packet in packets)
    assert packets[-1].end == len(symbols)


@pytest.mark.parametrize("g3ruh", [False, True])
def test_any_one_weak_wrong_symbol_is_repaired_whatever_it_does_to_stuffing_or_flags(g3ruh):
    frame = b"\x7e\xff\x3e\x7c\xbd\xdf\xfb\x1f\x76\x6e\xf7\x00\x7f\xfe" * 2
    symbols, deframer = (
        noisy(hdlc.symbols([frame], g3ruh, flags=1, before=[0, 1] * 20), 0.15),
        Deframer(g3ruh),
    )
    for place in range(40, len(symbols)):
        damaged = symbols.copy()
        damaged[place] *= -0.1
        assert [(own.data, own.repaired) for own in deframer.feed(damaged)] == [(frame, 1)], place
        deframer.finish()


@pytest.mark.parametrize("g3ruh", [False, True])
def test_repair_gains_frames_and_the_threshold_holds_it_back(g3ruh):
    symbols = noisy(hdlc.symbols(FRAMES, g3ruh), 0.36)
    intact, strict, repaired = (
        Deframer(g3ruh, **options).feed(symbols) for options in ({"repair": False}, {"min_odds": 1000}, {})
    )
    assert set(data(intact)) < set(data(strict)) < set(data(repaired)) <= set(FRAMES)
    assert len(intact) < 20 and len(repaired) > 40
    assert all(packet.odds >= 10 for packet in repaired if packet.repaired)


def test_the_odds_are_those_of_the_pattern():
    symbols = noisy(hdlc.symbols([FRAMES[0] * 4], flags=1, before=[0] * 60), 0.27)
    symbols[200] = -0.2 * np.sign(symbols[200])
    [packet] = Deframer().feed(symbols)
    llr = 2 * np.abs(symbols[60:]) / 0.27**2
    assert np.log(packet.odds) == pytest.approx(
        15 * np.log(2) - llr[140] - np.log1p(np.exp(-llr)).sum(), abs=0.8
    )


def test_how_the_stream_is_cut_changes_nothing():
    symbols, deframer = noisy(hdlc.symbols(FRAMES, True), 0.36), Deframer(True)
    pieces = np.split(symbols, np.sort(RNG.integers(0, len(symbols), 3000)))
    assert [packet for piece in pieces for packet in deframer.feed(piece)] == Deframer(True).feed(symbols)


@pytest.mark.parametrize(
    ("before", "size", "is_repaired"),
    [
        (hdlc.NO_LEAD_IN, 20, False),
        (hdlc.NO_LEAD_IN, 70, True),
        (hdlc.NO_LEAD_IN + hdlc.FLAG, 20, True),
        (hdlc.TRAINING, 20, True),
        ([0] * 48, 20, True),
    ],
)
def test_with_lead_in_a_short_frame_is_repaired_only_after_one(before, size, is_repaired):
    frame = bytes(range(size))
    intact = hdlc.symbols([frame], flags=1, before=before)
    damaged = hdlc.with_weak_error(intact, 120)
    assert data(Deframer(lead_in=True).feed(damaged)) == ([frame] if is_repaired else [])
    assert data(Deframer(lead_in=True).feed(intact)) == [frame]
    assert data(Deframer().feed(damaged)) == [frame]


@pytest.mark.parametrize(("before", "count"), [(hdlc.NO_LEAD_IN + hdlc.FLAG, 0), (hdlc.TRAINING, 1)])
def test_a_doubtful_lead_in_asks_for_higher_odds(before, count):
    damaged = hdlc.with_weak_error(hdlc.symbols([bytes(range(20))], flags=1, before=before), 120)
    [packet] = Deframer().feed(damaged)
    assert len(Deframer(lead_in=True, min_odds=packet.odds / 10).feed(damaged)) == count


@pytest.mark.parametrize(("before", "count"), [(hdlc.NO_LEAD_IN, 0), (hdlc.TRAINING, 1)])
def test_a_long_frame_that_looks_like_noise_needs_a_lead_in(before, count):
    levels = hdlc.symbols([bytes(range(110))], flags=1, before=before)
    soft = levels * np.abs(np.random.default_rng(0).normal(size=len(levels)))
    assert (len(Deframer().feed(soft)), len(Deframer(lead_in=True).feed(soft))) == (1, count)


def test_the_address_check_is_optional():
    frames = [FRAMES[0], RNG.bytes(40)]
    assert data(Deframer().feed(hdlc.symbols(frames))) == frames
    assert data(Deframer(check_address=True).feed(hdlc.symbols(frames))) == frames[:1]


@pytest.mark.parametrize("g3ruh", [False, True])
def test_noise_and_nonsense_give_nothing_and_do_no_harm(g3ruh):
    deframer, noise = Deframer(g3ruh), noisy(np.zeros(1_500_000), 1)
    endless = noisy(hdlc.symbols([bytes(3000)] * 3, g3ruh), 0.3)
    for nonsense in (noise, noise.clip(-1, 1), np.zeros(20_000), np.full(20_000, np.nan), endless):
        assert deframer.feed(nonsense) == []
    assert len(deframer._symbols) < 11_000
    assert data(deframer.feed(hdlc.symbols(FRAMES[:2], g3ruh))) == FRAMES[:2]
