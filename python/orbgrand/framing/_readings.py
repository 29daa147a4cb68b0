"""Judging where a stream's frames begin, by how well the code fits each way of reading it.

A "reading" cuts the stream into frames from some start. A quick decoder then has to flip some reliability in
each frame to reach a codeword: little in the right reading, and much in a wrong one. The logarithm of that,
in units of the frame's mean reliability, is the frame's "misfit".

Misfits are compared frame by frame, since two readings hold nearly the same noise. That matters for a cyclic
code, where a reading that is one bit off still gives a codeword in every second frame.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .._kernels.jit import kernel
from .._kernels.warming import warm_up
from .._support.checks import Array
from ..decoding import TURBO, Decoder, DecodeResult, SequenceDecoder, ml_propagates

_FLOOR = 0.3  # added before the logarithm: flipping less than this much reliability is ordinary noise
CLEAN_MISFIT = math.log(_FLOOR)  # of a frame without errors
_FAILED_SHARE = 1 / 8  # a frame that is not decoded counts as if this share of its bits had to be flipped
_QUERIES = 256  # decodes most frames of a working link, and gives up soon on the rest
_SEQUENCE_QUERIES = 1024  # likewise: listing a detour counts as a query too
_PROPAGATION_QUERIES = 17  # sixteen iterations settle most frames that can be decoded
_TURBO_QUERIES = 9  # four iterations, likewise
_BITS_A_CALL = 2**16  # so that one call of the decoder is over in milliseconds

_CLEAR_GAP = 0.1  # of mean misfit: smaller gaps arise from soft bits that are only unevenly scaled
_CLEAR_SIGMAS = 4.0  # the best of a thousand wrong readings lies about three above the rest
_STEP_GAP = 0.15  # a start that is one bit off costs 0.4 to 0.7 on a working link
_LEAST_STEP_GAP = 0.04  # and less on a poor one, where it must also be significant
_STEP_SIGMAS = 3.0

# Many starts are tried on few frames, and the best of them on more: (frames, starts that go on).
_ROUNDS = ((4, 32), (16, 4))
_LONG_FRAME = 512  # bits. Longer frames say as much in half their number
_MOST_ADVANCE = 8  # soft bits, which covers Channel Model's three samples of QPSK. More is likelier a delay


@kernel
def _write_misfits(frames: Array, words: Array, flips: Array, decoded: Array, misfits: Array) -> None:
    n = frames.shape[1]
    for row in range(len(frames)):
        misfits[row] = CLEAN_MISFIT
        if not decoded[row]:
            misfits[row] = math.log(n * _FAILED_SHARE + 1)
        elif flips[row]:
            total = flipped = 0.0
            for place in range(n):
                soft = frames[row, place]
                reliability = abs(soft) if abs(soft) < np.inf else 0.0
                total += reliability
                flipped += reliability if words[row, place] != (soft > 0) else 0.0
            misfits[row] = math.log(flipped * n / max(total, 1e-300) + _FLOOR)


def misfits_of(frames: Array, result: DecodeResult) -> Array:
    """Return the misfit of each of these contiguous float32 frames, which gave this result."""
    misfits = np.empty(len(frames))
    _write_misfits(frames, result.codewords, result.flips, result.decoded, misfits)
    return misfits


def misfits_of_costs(costs: Array, n: int) -> Array:
    """Return the misfits of a SequenceDecoder's frames, whose mean gap stands for the mean reliability."""
    return np.where(np.isfinite(costs), np.log(costs + _FLOOR), math.log(n * _FAILED_SHARE + 1))


def quick_sequence_decoder(decoder: SequenceDecoder) -> SequenceDecoder:
    """Return a decoder for trying readings."""
    return decoder._with(max_queries=_SEQUENCE_QUERIES, threads=1)()


def quick_decoder(decoder: Decoder) -> Decoder:
    """Return a decoder for trying readings. It runs the given one's kernel, and is ready at once."""
    is_slow_to_prepare = decoder.algorithm in ("conditional", "rs-orbgrand")
    algorithm = "orbgrand" if is_slow_to_prepare or decoder.algorithm == "grand" else decoder.algorithm
    queries = _TURBO_QUERIES if algorithm == TURBO else _QUERIES
    if algorithm == "ml" and ml_propagates(decoder.code):
        queries = _PROPAGATION_QUERIES
    quick = Decoder(decoder.code, algorithm, max_queries=queries)
    warm_up(quick._job_name, partial(_call_kernels, quick))
    return quick


def _call_kernels(quick: Decoder) -> None:
    frames = np.ones((1, quick.code.n), np.float32)
    misfits_of(frames, quick.decode(frames))


def _gap(better: Array, worse: Array) -> tuple[float, float]:
    """Return by how much the mean misfits differ, and the standard error of that."""
    gaps = worse - better
    return float(gaps.mean()), float(gaps.std()) / len(gaps) ** 0.5


def fits_better(first: Array, second: Array, sigmas: float = _CLEAR_SIGMAS) -> bool:
    """Whether the first reading's misfits are lower than chance could make them."""
    gap, error = _gap(first, second)
    return gap > _CLEAR_GAP + sigmas * error


class Readings:
    """The readings of one stretch of a stream. A start is taken modulo n, and may be negative.

    Args:
        bits: the stretch's length. Every reading has `frames` frames: one fewer than it holds.
        misfits_at: returns the misfits of the frames that begin at some places in it.
        between_calls: is called before each call of that, and may raise to end the work.
    """

    def __init__(
        self, n: int, bits: int, misfits_at: Callable[[Array], Array], between_calls: Callable[[], None]
    ) -> None:
        self.n = n
        self.bits = bits
        self.frames = bits // n - 1
        self._misfits_at = misfits_at
        self._between_calls = between_calls
        self._known: dict[int, Array] = {}

    def misfits(self, start: int) -> Array:
        """Return the misfit of each frame of one reading. Its first frame is the one at `start`, if whole."""
        start %= self.n
        if start not in self._known:
            self._known[start] = self._last_misfits([start], self.frames)[0]
        return self._known[start]

    def _last_misfits(self, starts: Sequence[int], frames: int) -> Array:
        """Return a row for each start. The last frames are taken, since a receiver settles with time."""
        numbers = np.arange(self.frames - frames, self.frames)
        places = np.add.outer(np.array(starts) % self.n, numbers * self.n).ravel()
        misfits = []
        for batch in np.array_split(places, min(len(places), len(places) * self.n // _BITS_A_CALL + 1)):
            self._between_calls()
            misfits.append(self._misfits_at(batch))
        return np.concatenate(misfits).reshape(len(starts), frames)

    def best_of(self, starts: Sequence[int]) -> int:
        """Return the start that fits best. Of equal ones, the first is taken."""
        for frames, kept in _ROUNDS:
            if len(starts) > kept:
                frames = frames // 2 if self.n > _LONG_FRAME else frames
                means = self._last_misfits(starts, min(frames, self.frames)).mean(axis=1)
                starts = [starts[place] for place in sorted(np.argsort(means, kind="stable")[:kept])]
        return min(starts, key=lambda start: self.misfits(start).mean())

    def fits_at(self, start: int) -> bool:
        """Whether this reading is clearly better than one that is half a frame off."""
        return fits_better(self.misfits(start), self.misfits(start + self.n // 2))

    def earliest_like(self, start: int) -> int:
        """Step back from `start` for as long as the fit stays as good.

        Frames that all open with the same bits, such as a counter's zeros, are words of a cyclic code when
        read up to that many bits late. Their ends are check bits, so no reading that is early fits.
        """
        best = self.misfits(start)
        for earliest in range(start, start - self.n // 2, -1):
            gap, error = _gap(best, self.misfits(earliest - 1))
            if gap > _STEP_GAP or gap > max(_STEP_SIGMAS * error, _LEAST_STEP_GAP):
                return earliest
        return start


def soft_readings(
    decoder: Decoder, values: Array, between_calls: Callable[[], None] = lambda: None
) -> Readings:
    """Return the readings of soft bits. The decoder is from `quick_decoder`."""
    n = decoder.code.n
    values = values.astype(np.float32)

    def misfits_at(places: Array) -> Array:
        rows = np.lib.stride_tricks.sliding_window_view(values, n)[places]
        return misfits_of(rows, decoder.decode(rows))

    return Readings(n, len(values), misfits_at, between_calls)


def sequence_readings(
    decoder: SequenceDecoder,
    samples: Array,
    first: int,
    bits: int,
    between_calls: Callable[[], None] = lambda: None,
) -> Readings:
    """Return the readings of so many bits of the samples, from the bit `first` on."""
    n = decoder.code.n

    def misfits_at(places: Array) -> Array:
        return misfits_of_costs(decoder._decode_at(samples, first + places).costs, n)

    return Readings(n, bits, misfits_at, between_calls)


def nearest_first(n: int, reach: int) -> list[int]:
    """Return the starts 0, 1, -1, 2... out to `reach`, each frame position once."""
    return sorted(range(-min(reach, (n - 1) // 2), min(reach, n // 2) + 1), key=lambda at: (abs(at), -at))


def as_skip(start: int, n: int) -> int:
    """Return the soft bits to skip so that frames begin at `start`.

    For a stream that is only a little early this is negative, so that it keeps its first frame.
    """
    start %= n
    return start - n if n - start <= min(_MOST_ADVANCE, (n - 1) // 2) else start
