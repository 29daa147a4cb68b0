"""Each branch's posterior, by a forward and a backward pass over a trellis (Bahl, Cocke, Jelinek and Raviv).

The passes multiply float64 chances, and go symbol by symbol. All else is done for a *block* of symbols at
once, one in each lane of a vector: `weigh_branches` before the passes, and the steps that read the
posteriors after them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import step
from .._kernels.simd import LANES, aligned_zeros, as_float32, as_float64, load, maximum, splat, store
from .._kernels.simd_math import LEAST_EXPONENT, exponential
from .._support.checks import Array
from ._matching import Matched
from ._models import LARGEST_LLR
from ._trellis import Trellis

_SQUARINGS = 3  # of `exponential`'s result, which widen its range to exp(-192)
# No state's chance falls below this. Two such and a branch's least likelihood still make a normal float64.
_LEAST_CHANCE = 1e-100
# The LLR of the likeliest error at the least noise that the passes are given. That leaves errors of three
# times its size within their range. With less noise only the best paths count, so LLRs simply grow in step.
_SUREST_LLR = 64.0


class Chances(NamedTuple):
    """Scratch space for a run of symbols."""

    branches: Array  # by block, branch and lane: the likelihood, and after `run_passes` the posterior
    forward: Array  # by symbol and state, given the samples before it. The caller fills the first row
    backward: Array  # two rows, used in turn. The caller fills the first with the last states' chances
    odds: Array  # one vector: of a bit of each of a block's symbols


def new_chances(trellis: Trellis, symbols: int) -> Chances:
    blocks = -(-symbols // LANES)
    return Chances(
        branches=aligned_zeros(blocks * len(trellis.labels) * LANES, float).reshape(blocks, -1, LANES),
        forward=np.zeros((blocks * LANES + 1, trellis.states)),
        backward=np.zeros((2, trellis.states)),
        odds=np.zeros(LANES),
    )


@step
def workable_noise(noise: float, least_distance: float) -> float:
    """Return the noise power to weigh branches by. LLRs must then be multiplied by its ratio to `noise`."""
    return max(noise, least_distance / _SUREST_LLR)


@step
def weigh_branches(
    means: Array, matched: Matched, start: int, amplitude: float, noise: float, out: Array
) -> None:
    """Write the likelihoods of the block of symbols at `start`, relative to each symbol's greatest."""
    real, imag = load(matched.real, start), load(matched.imag, start)
    gain_power = load(matched.gain_power, start)
    best = splat(-np.inf)
    for branch in range(len(means)):
        mean = means[branch] * amplitude
        metric = real * (2 * mean.real) + imag * (2 * mean.imag) - gain_power * (mean.real**2 + mean.imag**2)
        store(out[branch], 0, metric)
        best = maximum(metric, best)
    scale = 1 / (noise * 2**_SQUARINGS)
    for branch in range(len(means)):
        exponent = as_float32(maximum((load(out[branch], 0) - best) * scale, LEAST_EXPONENT))
        likelihood = as_float64(exponential(exponent))
        for _ in range(_SQUARINGS):
            likelihood = likelihood * likelihood
        store(out[branch], 0, likelihood)


@step
def _normalise(chances: Array, total: float) -> None:
    scale = 1 / total
    for state in range(len(chances)):
        chances[state] = chances[state] * scale + _LEAST_CHANCE


@step
def _pass_forwards(bits: int, chances: Chances, count: int) -> None:
    # Unsigned indices spare the test for a negative one.
    states, points, shift = np.uint64(chances.forward.shape[1]), np.uint64(1 << bits), np.uint64(bits)
    for symbol in range(count):
        block, lane = chances.branches[symbol // LANES], np.uint64(symbol % LANES)
        before, after = chances.forward[symbol], chances.forward[symbol + 1]
        total = 0.0
        for state in range(states):
            arriving = 0.0
            for oldest in range(points):
                branch = oldest * states + state
                arriving += before[branch >> shift] * block[branch, lane]
            after[state] = arriving
            total += arriving
        _normalise(after, total)


@step
def _pass_backwards(bits: int, chances: Chances, count: int) -> None:
    states, points = np.uint64(chances.forward.shape[1]), np.uint64(1 << bits)
    last_state = states - np.uint64(1)
    for done in range(count):
        symbol = count - 1 - done
        block, lane = chances.branches[symbol // LANES], np.uint64(symbol % LANES)
        before, after = chances.backward[~done & 1], chances.backward[done & 1]
        total = 0.0
        for state in range(states):
            reached = chances.forward[symbol, state]
            leaving = 0.0
            for newest in range(points):
                branch = state * points + newest
                onward = block[branch, lane] * after[branch & last_state]
                block[branch, lane] = reached * onward
                leaving += onward
            before[state] = leaving
            total += leaving
        _normalise(before, total)


@step
def run_passes(bits: int, chances: Chances, count: int) -> None:
    """Turn the likelihoods of `count` symbols into posteriors, each symbol's up to a factor."""
    _pass_forwards(bits, chances, count)
    _pass_backwards(bits, chances, count)


@step
def write_llrs(trellis: Trellis, chances: Chances, block: int, scale: float, llr: Array) -> None:
    """Write a block's soft bits, times `scale`, to as much of the flat array `llr` as there is."""
    posteriors = chances.branches[block]
    for bit in range(trellis.bits):
        zeros = ones = splat(0.0)
        for branch in range(len(posteriors)):
            if trellis.labels[branch] >> (trellis.bits - 1 - bit) & 1:
                ones = ones + load(posteriors[branch], 0)
            else:
                zeros = zeros + load(posteriors[branch], 0)
        store(chances.odds, 0, ones / zeros)
        for lane in range(min(LANES, len(llr) // trellis.bits)):
            value = math.log(chances.odds[lane]) * scale
            llr[lane * trellis.bits + bit] = min(max(value, -LARGEST_LLR), LARGEST_LLR)


@step
def expected_values(values: Array, posteriors: Array) -> tuple[Any, Any, Any]:
    """Return a block's expectations of a value that each branch has: its real part, imaginary part, power."""
    total = real = imag = power = splat(0.0)
    for branch in range(len(values)):
        value, posterior = values[branch], load(posteriors[branch], 0)
        total = total + posterior
        real = real + posterior * value.real
        imag = imag + posterior * value.imag
        power = power + posterior * (value.real**2 + value.imag**2)
    return real / total, imag / total, power / total
