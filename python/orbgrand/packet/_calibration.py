"""From soft symbols of any scale to LLRs, by the spread of one span's own magnitudes."""

import math

import numpy as np

from .._kernels.jit import step
from .._support.checks import Array

_LARGEST_LLR = 40.0  # of a mean symbol
_LEAST_CLARITY = 4.2  # mean squared over variance, at which 2% of the symbols are wrong
# In nats. A demodulator that has fitted itself to noise makes that look like symbols by so much a symbol.
_LEAST_EVIDENCE, _FITTED_EVIDENCE = 10.0, 0.12
_NEGLIGIBLE = 10.0  # an LLR
_HOPELESS = 15.1  # nats: the odds are then below any threshold


@step
def _mean_and_variance(sizes: Array) -> tuple[float, float]:
    """Clicks make magnitudes too large, which harms no decision. So they are capped."""
    logarithms, count = 0, 0
    bits = sizes.view(np.int32)  # a float's bits are nearly its logarithm
    for index in range(len(sizes)):
        logarithms, count = logarithms + bits[index], count + (bits[index] != 0)
    cap = 2.5 * 2.0 ** (logarithms / max(count, 1) / 2**23 - 127)
    total = squares = 0.0
    for index in range(len(sizes)):
        size = min(np.float64(sizes[index]), cap)
        total, squares = total + size, squares + size * size
    mean = total / len(sizes)
    return mean, max(squares / len(sizes) - mean**2, 2 * mean**2 / _LARGEST_LLR)


@step
def calibrate(sizes: Array) -> tuple[float, float]:
    """Return (LLR per unit of magnitude, -ln of the chance that no symbol is wrong), which is infinite for
    noise.

    Two Gaussian humps must explain the magnitudes clearly better than one. Then the scale is lowered until
    the errors that the LLRs expect are no more than the humps would make: clipped noise and FM clicks put
    more symbols near zero than their variance says.
    """
    mean, variance = _mean_and_variance(sizes)
    if not mean**2 > _LEAST_CLARITY * variance:
        return 0.0, np.inf
    scale = 2 * mean / variance
    while scale * mean > 2 * _LEAST_CLARITY:
        errors = surprise = 0.0
        for size in sizes:
            if size * scale < _NEGLIGIBLE:
                odds = math.exp(-size * scale)
                errors, surprise = errors + odds / (1 + odds), surprise + math.log1p(odds)
                if surprise > _HOPELESS:
                    return 0.0, np.inf
        if errors < 1.0 + len(sizes) * math.erfc(math.sqrt(scale * mean) / 2):
            evidence = len(sizes) * math.log((1 + scale * mean / 2) / 4) / 2 + surprise
            return scale, surprise if evidence > _LEAST_EVIDENCE + _FITTED_EVIDENCE * len(sizes) else np.inf
        scale *= 0.88
    return 0.0, np.inf
