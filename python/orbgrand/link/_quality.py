"""How strong a burst's symbols are against their noise, and where a broken burst ends.

On each axis that carries a bit, a symbol is +-amplitude plus Gaussian noise. Its "sharpness", the mean
magnitude over the root-mean-square value, rises from 0.8 to 1 with the ratio of the two.
"""

import math
from typing import Any

import numpy as np

from .._kernels.jit import step
from .._kernels.simd import LANES, lane_sum, load, maximum, splat
from .._support.checks import Array

_LEAST_RATIO, _MOST_RATIO = 0.5, 100.0  # of amplitude to noise deviation
_LONGEST_AVERAGE, _QUICK_GAIN = 32, 0.25
_JUMP, _DRIFT = 4.0, 1.25  # a burst's, and the quick average's, distance from the mean, in standard errors
_BREAK_EVIDENCE = 12.0  # nats


@step
def sharpness(symbols: Array, axes: int, count: int) -> tuple[float, float, float]:
    """Return (sharpness, its standard error, the root-mean-square value) of symbols that zeros follow."""
    first = second = third = fourth = splat(np.float32(0))
    for axis in range(axes):
        for block in range(0, count, LANES):
            value = load(symbols[axis], block)
            size, square = maximum(value, value * -1), value * value
            first, second = first + size, second + square
            third, fourth = third + size * square, fourth + square * square
    values = axes * count
    rms = math.sqrt(lane_sum(second) / values + 1e-30)
    sharp = lane_sum(first) / values / rms
    spread = (
        1
        - sharp * lane_sum(third) / values / rms**3
        + sharp**2 * (lane_sum(fourth) / values / rms**4 - 1) / 4
    )
    return sharp, math.sqrt(max(spread, 1e-10) / values), rms


@step
def amplitude_ratio(sharp: float) -> float:
    """Return the amplitude over the noise's deviation that gives this sharpness."""
    low, high = _LEAST_RATIO, _MOST_RATIO
    for _ in range(14):
        ratio = math.sqrt(low * high)
        size = ratio * math.erf(ratio / math.sqrt(2)) + math.sqrt(2 / np.pi) * math.exp(-(ratio**2) / 2)
        low, high = (ratio, high) if size < sharp * math.sqrt(1 + ratio**2) else (low, ratio)
    return low


@step
def average(state: Any, sharp: float, error: float) -> float:
    """Add a burst to the running mean, which starts afresh when the level changes, and return it."""
    state.quick_sharpness += _QUICK_GAIN * (sharp - state.quick_sharpness)
    if not state.averaged or abs(sharp - state.sharpness) > _JUMP * error * math.sqrt(1 + 1 / state.averaged):
        state.averaged, state.quick_sharpness = 0, sharp
    elif abs(state.quick_sharpness - state.sharpness) > _DRIFT * error:
        state.averaged, state.sharpness = 1, state.quick_sharpness
    state.averaged = min(state.averaged + 1, _LONGEST_AVERAGE)
    state.sharpness += (sharp - state.sharpness) / state.averaged
    return state.sharpness


@step
def intact_symbols(symbols: Array, preamble: Array, axes: int, count: int) -> int:
    """Return how many symbols go on as the preamble began, before they look like mere noise."""
    known = axes * preamble.shape[1]
    product = power = 0.0
    for axis in range(axes):
        for index in range(preamble.shape[1]):
            product += symbols[axis, index] * np.sign(preamble[axis, index]) / known
            power += symbols[axis, index] ** 2 / known
    noise = max(power - product**2, 0.05 * power) + 1e-30
    power = product**2 + noise
    evidence, most, end = 0.0, 0.0, 0
    for index in range(preamble.shape[1], count):
        for axis in range(axes):
            size = abs(symbols[axis, index])
            fit = math.log1p(math.exp(-2 * abs(product) * size / noise)) - (size - product) ** 2 / (2 * noise)
            evidence += max(fit + size**2 / (2 * power) + 0.5 * math.log(power / (4 * noise)), -3.0)
        if evidence > most:
            most, end = evidence, index + 1
    return end if most - evidence > _BREAK_EVIDENCE else count
