"""Finding a sync word, and the frame behind it."""

import itertools

import numpy as np
import pytest

import plain
from orbgrand.framing import FrameSync

WORD = np.unpackbits(np.uint8([0x1A, 0xCF, 0xFC, 0x1D]))


def header(size, second=None):
    return np.unpackbits(np.array([size, second or size], ">u2").view(np.uint8))


def signs(*parts):
    return 2.0 * np.concatenate(parts) - 1


def bursts(rng, word, count, length, most_gap):
    """Return (soft bits without noise, frames, where each begins)."""
    frames = rng.integers(0, 2, (count, length))
    parts = [[rng.integers(0, 2, rng.integers(0, most_gap + 1)), word, frame] for frame in frames]
    starts = np.cumsum([sum(map(len, part)) for part in parts]) - length
    return signs(*itertools.chain(*parts)), frames, starts


def turned(soft, quarters):
    symbols = soft[: len(soft) // 2 * 2].view(complex) * 1j**quarters
    return symbols.view(float)


@pytest.mark.parametrize("scale", [1e-6, -1.0, 300.0])
@pytest.mark.parametrize(("word_bits", "most_gap"), [(16, 0), (24, 70), (32, 0), (32, 70), (96, 70)])
def test_frames_come_out_as_llrs_at_any_scale_and_sign(word_bits, most_gap, scale):
    rng = np.random.default_rng(word_bits)
    word = rng.integers(0, 2, word_bits)
    clean, _, starts = bursts(rng, word, 200, 300, most_gap)
    soft = clean + rng.normal(0, 0.5, len(clean))
    found = FrameSync(word, 300).feed(scale * soft)
    is_true = np.isin(found.starts, starts)
    # A word of 16 bits is missed about once in a hundred, and its false alarms are not all overruled.
    assert is_true.sum() >= (194 if word_bits == 16 else 200) and (~is_true).sum() <= (
        6 if word_bits == 16 else 1
    )
    factors = found.soft_bits.reshape(-1, 300)[is_true] / soft[found.starts[is_true, None] + np.arange(300)]
    assert np.ptp(factors, axis=1).max() < 1e-4
    assert np.mean(factors) == pytest.approx(2 / 0.5**2, rel=0.05)  # each is within about 11%


@pytest.mark.parametrize("quarters", range(4))
@pytest.mark.parametrize("length", [64, 127])
def test_a_qpsk_rotation_is_undone_wherever_the_word_falls(quarters, length):
    clean, frames, _ = bursts(np.random.default_rng(0), WORD, 40, length, 5)
    soft = turned(np.append(clean, 1.0), quarters)
    found = FrameSync(WORD, length, modulation="qpsk").feed(soft)
    assert (found.soft_bits > 0).tolist() == frames.ravel().tolist()


@pytest.mark.parametrize("length", [90, "header"])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_the_way_the_stream_is_cut_changes_nothing(length, modulation):
    rng = np.random.default_rng(1)
    word = WORD[:12]  # short, so that false frames overlap the true ones
    parts = [
        [rng.integers(0, 2, 9), word, header(size), rng.integers(0, 2, 8 * size)] for size in range(1, 40)
    ]
    soft = signs(*itertools.chain(*parts))
    soft += rng.normal(0, 0.6, len(soft))
    options = {"modulation": modulation, "false_alarms": 0.02, "max_bytes": 255}
    whole = FrameSync(word, length, **options).feed(soft)
    assert len(whole.starts) > 25
    for pieces in (7, 500, len(soft)):
        sync = FrameSync(word, length, **options)
        outputs = [sync.feed(piece) for piece in np.array_split(soft, pieces)]
        for joined, expected in zip(map(np.concatenate, zip(*outputs, strict=True)), whole, strict=True):
            assert joined.tolist() == expected.tolist()


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("kind", ["noise", "data", "clicks", "hard"])
def test_false_alarms_keep_to_the_stated_rate(kind, modulation):
    rng = np.random.default_rng(2)
    count = 2_000_000
    data = rng.choice([-1.0, 1.0], count)
    soft = {
        "noise": rng.normal(0, 1, count),
        "data": data + rng.normal(0, 0.4, count),
        "clicks": rng.standard_cauchy(count),
        "hard": data,
    }[kind]
    alarms = len(FrameSync(WORD, 1, modulation=modulation, false_alarms=1e-4).feed(soft).starts)
    # Hard bits have few levels, so only a lower rate is to be had. Clicks pass with many wrong signs.
    assert (20 if kind in ("hard", "clicks") else 100) < alarms < 200 + 4 * 200**0.5


def test_silence_and_what_is_not_a_number_give_no_frame():
    sync = FrameSync(WORD, 8)
    for value in (0.0, np.nan, np.inf):
        soft = np.full(500, value)
        soft[::50] = -1
        assert not len(sync.feed(soft).starts)


def test_the_header_is_read_from_both_copies():
    payload = np.random.default_rng(0).integers(0, 2, 8 * 5)
    soft = signs(WORD, header(5), payload)
    soft[[32 + 1, 32 + 15, 48 + 13]] *= -0.4
    found = FrameSync(WORD, "header").feed(soft)
    assert (found.soft_bits > 0).tolist() == payload.tolist()


@pytest.mark.parametrize("bad", [header(4000), header(40), header(5, 0x5A5A), header(5000), header(0)])
def test_a_wrong_header_swallows_no_frame_behind_it(bad):
    payloads = np.random.default_rng(0).integers(0, 2, (6, 24))
    soft = signs(WORD, bad, *(part for own in payloads for part in (WORD, header(3), own)))
    found = FrameSync(WORD, "header").feed(soft)
    frames = np.split(found.soft_bits > 0, np.cumsum(found.lengths)[:-1])
    assert [frame.tolist() for frame in frames if len(frame) == 24] == payloads.tolist()
    assert set(found.lengths) <= {24, 320}


def test_of_frames_that_overlap_the_true_ones_are_given():
    rng = np.random.default_rng(3)
    poor = WORD ^ np.isin(np.arange(32), [3, 9, 20])

    def filler(count):
        return rng.integers(0, 2, count)

    def starts(*parts):
        return FrameSync(WORD, 200).feed(signs(*parts)).starts.tolist()

    assert starts(poor, filler(200)) == [32]
    assert starts(poor, filler(50), WORD, filler(300)) == [114]
    assert starts(WORD, filler(50), poor, filler(300)) == [32]
    assert starts(WORD, filler(50), WORD, filler(118), WORD, filler(200)) == [32, 264]  # a word in the data
    assert starts(WORD, filler(150), WORD, filler(200)) == [32, 214]  # the first frame broke off


def test_a_word_that_resembles_itself_is_found_once():
    word = np.array([1, 0] * 14 + [1, 1, 0, 0])
    soft = signs([1, 0] * 20, word, np.random.default_rng(0).integers(0, 2, 300))
    assert FrameSync(word, 100).feed(soft).starts.tolist() == [72]


def test_llrs_can_keep_their_scale():
    soft = signs(WORD, np.ones(20)) * np.random.default_rng(0).exponential(9, 52)
    assert FrameSync(WORD, 20, rescale=False).feed(soft).soft_bits == pytest.approx(soft[32:])


def test_memory_does_not_grow():
    sync = FrameSync(WORD[:16], "header")
    rng = np.random.default_rng(0)
    for _ in range(200):
        sync.feed(plain.complex_noise(rng, 5000, 1).view(float))
    assert sync._views.size < 70_000 and len(sync._found) < 20


@pytest.mark.parametrize("spelling", ["0x1ACFFC1D", "0x1acf fc1d", "".join(map(str, WORD)), WORD.tolist()])
def test_a_word_has_several_spellings(spelling):
    assert FrameSync(spelling, 1).feed(signs(WORD, [1])).starts.tolist() == [32]


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((0x1ACFFC1D, 8), {}, "in quotes"),
        (("1ACFFC1D", 8), {}, "begin with 0x"),
        (("101", 8), {}, "7 to 256 bits"),
        ((WORD, "headers"), {}, "unless it is 'header'"),
        ((WORD, 0), {}, "length"),
        ((WORD, 8), {"modulation": "16qam"}, "bpsk, qpsk"),
        ((WORD[:16], 8), {"false_alarms": 1e-6}, "cannot be 1e-06"),
    ],
)
def test_bad_settings_are_refused(arguments, options, cause):
    with pytest.raises(ValueError, match=cause):
        FrameSync(*arguments, **options)
