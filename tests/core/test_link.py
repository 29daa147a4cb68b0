import numpy as np
import pytest

from orbgrand._support.statistics import bler_interval
from orbgrand.link import BurstFormat, ErrorCounts, MeasuredCurve, NumberedFrames, SequenceChecker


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


def test_a_loss_counts_at_the_lowest_level_since_the_last_right_frame():
    curve, no = MeasuredCurve(0.5), np.zeros(3, bool)
    curve.add(np.array([np.nan, 5.1, 1.0]), np.array([0, 0, 4]), no, np.zeros(3, int))
    curve.add(np.array([8.0, 8.0, 4.9]), np.array([1, 0, 0]), no, np.array([0, 30, 0]))
    assert curve.points() == {
        1.0: ErrorCounts(wrong=1, lost=30, bit_errors=4),
        5.0: ErrorCounts(right=2),
        8.0: ErrorCounts(right=1, wrong=1, bit_errors=1),
    }
    assert curve.latest() == (5.0, ErrorCounts(right=2))


@pytest.mark.parametrize(("number", "lost"), [(101, 0), (228, 127), (229, 0), (100, 0), (0, 0)])
def test_a_number_that_goes_back_or_half_a_period_on_is_a_restart_and_no_loss(number, lost):
    frames = NumberedFrames(24)  # whose numbers wrap at 256
    errors, losses = SequenceChecker(frames).check(frames.messages([99, 100, number, number + 2]))
    assert (errors.tolist(), losses.tolist()) == ([0] * 4, [0, 0, lost, 1])


def test_test_frames_equal_their_definition():
    def mixed(word):
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            word = (word ^ word >> shift) * factor % 2**64
        return word ^ word >> 31

    golden, seed, number = 0x9E3779B97F4A7C15, 5, 2**32 + 9
    key = mixed((mixed(seed + golden) + 9 * golden) % 2**64)
    payload = "".join(f"{mixed((key + step * golden) % 2**64):064b}" for step in range(1, 4))
    assert "".join(map(str, NumberedFrames(200, seed).messages([number])[0])) == f"{9:032b}{payload}"[:200]


def test_the_error_limit_counts_the_errors_so_far():
    errors, nothing = np.ones(5, int), np.zeros(5, int)
    assert ErrorCounts(wrong=3).after(errors, nothing, nothing, 5) == ErrorCounts(wrong=5, bit_errors=2)
    with pytest.raises(ValueError, match="one value a frame"):
        ErrorCounts().after(errors, nothing[:2], nothing)
