"""How well each point explains each of a chunk of symbols, a vector of symbols at a time."""

from typing import Any

import numpy as np

from .._kernels.jit import step
from .._kernels.simd import LANES, as_float32, load, maximum, store, where
from .._kernels.simd_math import exponential
from .._support import checks
from .._support.checks import Array

CHUNK = 256
NO_GAINS = np.empty(0, np.complex64)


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


def new_chunk(points: Array) -> tuple[Array, Array]:
    """Allocate (matched, metrics)."""
    return np.zeros((3, CHUNK)), np.zeros((len(points), LANES))


@step
def match(symbols: Array, gains: Array, matched: Array) -> None:
    """Write the parts of y g*, and |g|^2. What is not finite says nothing, like a gain of zero."""
    for index in range(len(symbols)):
        matched[0, index], matched[1, index], matched[2, index] = (
            symbols[index].real,
            symbols[index].imag,
            1.0,
        )
    for index in range(len(gains)):
        gain = np.complex128(gains[index])
        product = symbols[index] * gain.conjugate()
        matched[0, index], matched[1, index] = product.real, product.imag
        matched[2, index] = gain.real * gain.real + gain.imag * gain.imag
    for block in range(0, len(symbols), LANES):
        real, imag, power = load(matched[0], block), load(matched[1], block), load(matched[2], block)
        usable = (real + imag + power) * 0.0 == 0.0
        store(matched[0], block, where(usable, real, 0.0))
        store(matched[1], block, where(usable, imag, 0.0))
        store(matched[2], block, where(usable, power, 0.0))


@step
def fill_metrics(points: Array, matched: Array, block: int, metrics: Array) -> None:
    """Write |y|^2 - |y - g p|^2 of LANES symbols for each point p. Without |y|^2, a huge y cannot swamp p."""
    for label in range(len(points)):
        real, imag = points[label].real, points[label].imag
        along = load(matched[0], block) * (2 * real) + load(matched[1], block) * (2 * imag)
        store(metrics[label], 0, along - load(matched[2], block) * (real * real + imag * imag))


@step
def decay(exponent: Any) -> Any:
    """Return exp, as float32, of a float64 vector of at most 0. It does not fall below exp(-24)."""
    return exponential(as_float32(maximum(exponent, -24.0)))
