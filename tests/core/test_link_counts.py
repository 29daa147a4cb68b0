"""The link's counts against the truth, with short codes, gaps of every kind, and few frames."""

import functools

import numpy as np
import pytest

import air
import orbgrand
from orbgrand.link import (
    ErrorCounts,
    ErrorMeter,
    FrameNotes,
    LinkStatus,
    NumberedFrames,
    why_frames_are_wrong,
)

link = functools.cache(air.Link)
SPECS = ["golay", "bch:31,21", "bch:63,45", "bch:127,113"]


def burst_samples(own):
    return 4 * (64 + own.per_burst * own.code.n // (1 + (own.modulation == "qpsk")))


def counted(own, samples):
    receiver, decoder = own.receiver(), orbgrand.Decoder(own.code, "ml")
    meter = ErrorMeter(own.code.k, 0, 0, 0.5)
    for burst, frames_missed in receiver._feed(samples) + receiver._finish():
        result = decoder.decode(burst.soft_bits)
        missed = np.zeros(len(burst.soft_bits), np.int64)
        missed[0] = frames_missed
        meter.add(
            [result.messages], FrameNotes(~result.decoded, np.full(len(missed), burst.ebn0_db), None, missed)
        )
    assert sum(meter.points().values(), ErrorCounts()) == meter.counts
    return meter.counts


@pytest.mark.parametrize("spec", SPECS)
def test_silenced_bursts_are_counted_exactly(spec):
    own = link(spec)
    places = (np.arange(len(own.samples)) - 4 * 14) / burst_samples(own)
    is_silent = np.isin(places // 1, [5, 15, 16, 17, 30]) | ((places > 22.4) & (places < 23))
    counts = counted(own, own.noisy(9, own.samples * ~is_silent))
    assert counts.frames == len(own.words) and not counts.unsized and "at least" not in str(counts)
    assert counts.block_errors == pytest.approx(5.6 * own.per_burst, abs=0.05 * own.per_burst + 1)


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("bursts_dropped", [0.3, 3, 7.4])
def test_dropped_samples_are_counted_exactly_or_as_a_bound(spec, bursts_dropped):
    own = link(spec)
    start = int(10.5 * burst_samples(own))
    counts = counted(
        own, np.delete(own.noisy(9), slice(start, start + int(bursts_dropped * burst_samples(own))))
    )
    if own.code.k < 48:
        assert counts.unsized and counts.frames <= len(own.words) + 1 and counts.interval[1] == 1
        assert "at least" in str(counts) and "lower bound" in str(counts)
    else:
        assert counts.frames == len(own.words) and not counts.unsized


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("pause", [0.0, 20.37])
def test_a_restart_is_no_loss(spec, pause):
    own = link(spec, bursts=7)
    samples = np.concatenate([own.samples, np.zeros(int(pause * burst_samples(own))), own.samples])
    counts = counted(own, own.noisy(9, samples))
    assert counts.right == 2 * len(own.words) == counts.frames and bool(counts.unsized) == (own.code.k < 48)


def test_a_wrong_frame_that_is_another_test_frame_is_only_wrong():
    meter, messages = ErrorMeter(12, 0, 0, None), NumberedFrames(12).messages([0, 1, 2, 7, 4, 5])
    meter.add([messages], FrameNotes(np.zeros(6, bool), np.empty(0), None, np.zeros(6, np.int64)))
    assert (meter.counts.right, meter.counts.wrong, meter.counts.frames, meter.counts.unsized) == (5, 1, 6, 0)


@pytest.mark.parametrize(
    ("ebn0_db", "right", "bit_errors", "cause"),
    [
        (9, 1, 350, "nearly all frames are wrong: the transmitter uses another code"),
        (9, 0, 4000, "no frame is right: the transmitter uses another seed"),
        (5, 0, 4000, "no frame is right: the transmitter uses another seed or code"),
        (2, 3, 900, "nearly all frames are wrong: too weak a signal"),
        (9, 30, 350, ""),
    ],
)
def test_wrong_frames_get_a_cause(ebn0_db, right, bit_errors, cause):
    counts = ErrorCounts(right=right, wrong=100, lost=500, bit_errors=bit_errors)
    assert why_frames_are_wrong(LinkStatus(ebn0_db=ebn0_db), counts, 120) == cause
