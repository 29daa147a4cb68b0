"""Exact soft bits behind echoes and differential coding."""

from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import bound, kernel, step
from .._kernels.simd import LANES, lane_numbers, lane_sum, load, splat, where
from .._support import checks
from .._support.checks import Array
from . import _constellation
from ._bcjr import (
    Chances,
    expected_values,
    new_chances,
    run_passes,
    weigh_branches,
    workable_noise,
    write_llrs,
)
from ._demapper import checked_noise_power
from ._matching import NO_GAINS, Matched, match, new_matched
from ._noise import Fit
from ._trellis import Trellis, as_lone_frames, lone_frame_ends, new_trellis

# Symbols after a bit that bear on it. Paths have usually merged within ten. The slowest are those of 16QAM
# with a null in the spectrum, which part for this long with a chance of (3/4)^96, or 1e-12.
LOOKAHEAD = 96
_LONGEST_PIECE = 1024  # symbols: the lookahead, which is worked through twice, then adds a tenth
_PIECE_BRANCHES = 2**20  # the most in a piece, which keeps a large trellis's scratch space to some megabytes


class Sums(NamedTuple):
    """Over some symbols y, with the expectation taken over their means m."""

    symbols: float = 0.0
    received: float = 0.0  # of |y|^2
    correlation: float = 0.0  # of E[Re(y m*)]
    power: float = 0.0  # of E[|m|^2]


class _Scratch(NamedTuple):
    piece: int  # symbols whose soft bits come from one run of the passes
    matched: Matched
    chances: Chances
    sums: Array  # the fields of Sums


@step
def _add_sums(trellis: Trellis, scratch: _Scratch, start: int, count: int) -> None:
    """Add the block at `start`, as far as it lies within the piece's `count` symbols."""
    matched, sums = scratch.matched, scratch.sums
    real, imag, power = expected_values(trellis.means, scratch.chances.branches[start // LANES])
    is_inside = lane_numbers() < count - start
    gain_power = load(matched.gain_power, start)
    correlation = real * load(matched.real, start) + imag * load(matched.imag, start)
    sums[0] += lane_sum(where(is_inside & (gain_power > 0), splat(1.0), 0.0))
    sums[1] += lane_sum(where(is_inside, load(matched.power, start), 0.0))
    sums[2] += lane_sum(where(is_inside, correlation, 0.0))
    sums[3] += lane_sum(where(is_inside, power * gain_power, 0.0))


@kernel
def _demap_rows(
    trellis: Trellis,
    scratch: _Scratch,
    fit: Fit,
    rows: Array,
    gains: Array,
    first: Array,
    last: Array,
    llr: Array,
) -> None:
    """Fill each row of `llr` from the first symbols of its row of samples, piece by piece.

    `first` holds each row's chances of the first state, and is left with those of the state after its bits.
    `last` holds the chances of the state after a row's last sample.
    """
    chances, bits = scratch.chances, trellis.bits
    noise = workable_noise(fit.noise_power, trellis.least_distance * fit.amplitude**2)
    for row in range(len(rows)):
        for start in range(0, llr.shape[1] // bits, scratch.piece):
            count = min(scratch.piece, llr.shape[1] // bits - start)
            stop = min(start + count + LOOKAHEAD, rows.shape[1])
            match(rows[row, start:stop], gains[start:stop], scratch.matched, 0)
            for at in range(0, stop - start, LANES):
                weigh_branches(
                    trellis.means, scratch.matched, at, fit.amplitude, noise, chances.branches[at // LANES]
                )
            for state in range(trellis.states):
                chances.forward[0, state] = first[row, state]
                chances.backward[0, state] = last[state] if stop == rows.shape[1] else 1.0
            run_passes(bits, chances, stop - start)
            for state in range(trellis.states):
                first[row, state] = chances.forward[count, state]
            for at in range(0, count, LANES):
                own = llr[row, (start + at) * bits : (start + count) * bits]
                write_llrs(trellis, chances, at // LANES, noise / fit.noise_power, own)
                _add_sums(trellis, scratch, at, count)


class Passes:
    """Runs the passes over one trellis, in scratch space that serves one thread."""

    def __init__(self, trellis: Trellis) -> None:
        self.trellis = trellis
        piece = min(max(_PIECE_BRANCHES // len(trellis.labels), LANES), _LONGEST_PIECE)
        symbols = piece + LOOKAHEAD
        self._scratch = _Scratch(piece, new_matched(symbols), new_chances(trellis, symbols), np.zeros(4))
        self._kernel: Any = None

    def run(self, fit: Fit, rows: Array, gains: Array, first: Array, last: Array, llr: Array) -> Sums:
        """Do as `_demap_rows` does. All arrays are contiguous and writable."""
        arguments = self.trellis, self._scratch, fit, rows, gains, first, last, llr
        self._kernel = self._kernel or bound(_demap_rows, *arguments)
        self._scratch.sums[:] = 0
        self._kernel(*arguments)
        return Sums(*self._scratch.sums.tolist())


def frame_samples(samples: Any) -> Array:
    """Return samples, real or complex, that have a frame along their last axis."""
    array = checks.numeric("samples", samples, "iufc")
    if not array.ndim:
        raise ValueError("samples must be an array with a frame along its last axis, not one number")
    return array


class TrellisDemapper:
    """Turns the samples of a channel with echoes or differential coding into true LLRs, ln P(1)/P(0).

    Args:
        constellation: anything that `orbgrand.modem.constellation` takes.
        taps: the channel, real or complex, at one sample per symbol. None means no echo.
        differential: the symbols are coded as by GNU Radio's Constellation Modulator.

    The trellis has points^(taps - 1) states, or as many as the points for differential coding alone, and may
    have 256.

    >>> TrellisDemapper("bpsk", [1, 0.9]).demap([1.0, -0.1, 0.1, 0.9], noise_power=1.0) > 0
    array([ True, False,  True])
    """

    def __init__(self, constellation: Any, taps: Any = None, *, differential: bool = False) -> None:
        self.constellation = _constellation.constellation(constellation)
        self._trellis = new_trellis(self.constellation, taps, differential)

    def demap(self, samples: Any, noise_power: float) -> Array:
        """Return float32 soft bits (..., symbols * bits_per_symbol) for frames that lie between silences.

        Each has symbols + len(taps) - 1 samples. `noise_power` (N0) is the noise's variance per complex
        sample, or twice that of real samples. A sample that is not finite says nothing.
        """
        trellis = self._trellis
        fit = Fit(1.0, checked_noise_power(noise_power))
        given = frame_samples(samples)
        *leading, length = given.shape
        symbols = length - (len(trellis.taps) - 1)
        if symbols < 1:
            raise ValueError(f"a frame needs at least {len(trellis.taps)} samples, not {length}")
        rows = as_lone_frames(trellis, given.reshape(-1, length))
        first, last = (allowed.astype(float) for allowed in lone_frame_ends(trellis))
        llr = np.empty((len(rows), symbols * trellis.bits), np.float32)
        Passes(trellis).run(fit, rows, NO_GAINS, np.tile(first, (len(rows), 1)), last, llr)
        return llr.reshape(*leading, llr.shape[1])
