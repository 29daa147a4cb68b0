"""Symbols matched to their channel gains: all that a demapper needs to know of them.

With y = g p + noise, the distance |y - g p|^2 is |y|^2 - 2 Re(y g* p*) + |g|^2 |p|^2. So y g*, |g|^2 and
|y|^2 are kept, each as a row of float64, which no product of float32 values can overflow.
"""

from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import step
from .._kernels.simd import LANES, aligned_zeros, count_ones, lane_mask, lane_numbers, load, store, where
from .._support import checks
from .._support.checks import Array

NO_GAINS = np.empty(0, np.complex64)


class Matched(NamedTuple):
    """A place for each symbol. The last vector that `match` writes is filled up with zeros."""

    real: Array  # of y g*
    imag: Array
    gain_power: Array
    power: Array


def new_matched(symbols: int) -> Matched:
    return Matched(*(aligned_zeros(symbols + LANES, float) for _ in Matched._fields))


def checked_symbols(symbols: Any, gains: Any) -> tuple[Array, Array]:
    """Return flat complex64 symbols, and a gain for each or NO_GAINS."""
    array = checks.numeric("symbols", symbols, "iufc")
    flat = np.require(array.ravel(), np.complex64, "CAW")
    if gains is None:
        return flat, NO_GAINS
    factors = checks.numeric("gains", gains, "iufc")
    if factors.shape not in ((), array.shape):
        raise ValueError(
            f"gains must be one number or have the symbols' shape {array.shape}, not {factors.shape}"
        )
    return flat, np.require(np.broadcast_to(factors, array.shape).ravel(), np.complex64, "CAW")


@step
def _split(values: Array, real: Array, imag: Array) -> None:
    for index in range(len(values)):
        real[index] = values[index].real
        imag[index] = values[index].imag


@step
def match(symbols: Array, gains: Array, matched: Matched, start: int) -> int:
    """Write symbols from the place `start` on, and return how many of them are finite.

    One that is not, or whose gain is not, says nothing: all its rows are zero.
    """
    _split(symbols, matched.real[start:], matched.imag[start:])
    _split(gains, matched.gain_power[start:], matched.power[start:])  # parked there until they are used
    stop = start + len(symbols)
    finite = 0
    for block in range(start, stop, LANES):
        real = load(matched.real, block)
        imag = load(matched.imag, block)
        power = real * real + imag * imag
        gain_power = power * 0.0 + 1.0
        if len(gains):
            gain_real = load(matched.gain_power, block)
            gain_imag = load(matched.power, block)
            gain_power = gain_real * gain_real + gain_imag * gain_imag
            real, imag = real * gain_real + imag * gain_imag, imag * gain_real - real * gain_imag
        is_usable = (power + gain_power < np.inf) & (lane_numbers() < stop - block)
        store(matched.real, block, where(is_usable, real, 0.0))
        store(matched.imag, block, where(is_usable, imag, 0.0))
        store(matched.gain_power, block, where(is_usable, gain_power, 0.0))
        store(matched.power, block, where(is_usable, power, 0.0))
        finite += count_ones(lane_mask(is_usable))
    return finite
