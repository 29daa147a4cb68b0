"""How well each point explains each of a chunk of symbols. Loops run over symbols, so that they vectorise."""

from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from .._jit import step

CHUNK = 256
NO_GAINS = np.empty(0, np.complex64)


def checked_symbols(symbols: Any, gains: Any) -> tuple[Array, Array]:
    """Return flat complex64 symbols, and a gain for each or NO_GAINS."""
    array = _checks.numeric("symbols", symbols, "iufc")
    flat = np.require(array.ravel(), np.complex64, "CAW")
    if gains is None:
        return flat, NO_GAINS
    factors = _checks.numeric("gains", gains, "iufc")
    if factors.shape not in ((), array.shape):
        raise ValueError(f"gains must be one number or have the symbols' shape {array.shape}, not {factors.shape}")
    return flat, np.require(np.broadcast_to(factors, array.shape).ravel(), np.complex64, "CAW")


def new_chunk(points: Array) -> tuple[Array, Array]:
    """Allocate (matched, metrics)."""
    return np.empty((3, CHUNK)), np.empty((len(points), CHUNK))


@step
def match(symbols: Array, gains: Array, matched: Array) -> None:
    """Write the parts of y g*, and |g|^2. What is not finite says nothing, like a gain of zero."""
    for index in range(len(symbols)):
        gain = np.complex128(gains[index]) if len(gains) else 1 + 0j
        product, power = symbols[index] * gain.conjugate(), gain.real**2 + gain.imag**2
        usable = np.isfinite(product.real + product.imag + power)
        matched[0, index] = product.real if usable else 0.0
        matched[1, index] = product.imag if usable else 0.0
        matched[2, index] = power if usable else 0.0


@step
def fill_metrics(points: Array, matched: Array, count: int, metrics: Array) -> None:
    """Write |y|^2 - |y - g p|^2 for each point p. Leaving |y|^2 out keeps a huge y from swamping p."""
    for label in range(len(points)):
        real, imag = points[label].real, points[label].imag
        energy = real * real + imag * imag
        for index in range(count):
            metrics[label, index] = 2 * (matched[0, index] * real + matched[1, index] * imag) - matched[2, index] * energy


@step
def decay(exponent: float) -> Any:
    """Return exp(exponent) for an exponent of at most 0, within 4e-6, in arithmetic that vectorises."""
    small = np.float32(max(exponent, -24.0) / 32)
    value = np.float32(1)
    for term in (7, 6, 5, 4, 3, 2, 1):
        value = np.float32(1) + value * small * np.float32(1 / term)
    for _ in range(5):
        value *= value
    return value
