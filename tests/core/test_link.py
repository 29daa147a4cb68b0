import numpy as np
import pytest

import plain
from orbgrand._support.statistics import bler_interval
from orbgrand.link import ErrorCounts, NumberedFrames, SequenceChecker
from orbgrand.link._framing import BurstFinder, BurstFormat


def test_intervals_equal_tabulated_ones():
    assert bler_interval(5, 100) == pytest.approx((0.01643, 0.11283), abs=1e-5)
    assert bler_interval(0, 3000) == pytest.approx((0, 1e-3), rel=0.01)
    assert bler_interval(0, 0) == (0, 1) and bler_interval(4, 4)[1] == 1


def test_the_over_the_air_format_never_changes():
    assert np.packbits(NumberedFrames(96, seed=1).messages([7])).tobytes().hex() == "00000007cb5566beab48f049"
    layout = BurstFormat(127, "bpsk")
    assert np.packbits(layout.preamble.real > 0).tobytes().hex() == "6ec85f1f8547bc0c"
    assert (layout.payload_symbols, np.packbits(layout.scrambler[:32]).tobytes().hex()) == (1143, "ae79f8b3")


@pytest.mark.parametrize("pieces", [1, 7, 90])
def test_lost_and_wrong_frames_are_counted_apart(pieces):
    frames = NumberedFrames(24)
    messages = frames.messages(np.delete(np.arange(200, 300), range(50, 60)))  # the number wraps at 256
    messages[[20, 49, 50], [0, 23, 23]] ^= 1
    checker, counts = SequenceChecker(frames), ErrorCounts()
    for part in np.array_split(messages, pieces):
        errors, lost = checker.check(part)
        counts = counts.after(errors, np.zeros(len(part), bool), lost)
    assert counts == ErrorCounts(right=87, wrong=3, lost=10, bit_errors=3)


@pytest.mark.parametrize("room", [5, 700, 9000])
def test_bursts_are_found_in_noise_at_any_rotation(room):
    rng, layout = np.random.default_rng(0), BurstFormat(127, "qpsk")
    payloads = rng.choice(layout.constellation.points, (3, layout.payload_symbols))
    bursts = [np.append(layout.preamble, payload) * 1j**turn for turn, payload in enumerate(payloads)]
    symbols = np.concatenate([np.zeros(3000), *bursts[:2], np.zeros(77), bursts[2]])
    symbols = symbols + plain.complex_noise(rng, len(symbols), 0.3)
    finder, found = BurstFinder(layout, 0.35), []
    while len(symbols):
        output = np.empty(room, np.complex64)
        used, written = finder.extract(symbols[: room + 64], output)
        symbols, found = symbols[used:], [*found, output[:written]]
    assert np.mean(np.abs(np.concatenate(found) - payloads.ravel()) ** 2) == pytest.approx(0.3, rel=0.1)
