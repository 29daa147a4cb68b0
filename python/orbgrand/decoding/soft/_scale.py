"""The factor that makes a product code's soft bits behave as true LLRs, whatever their scale was."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import LANES, lane_sum, load, maximum, padded, splat
from ..._kernels.simd_math import exponential
from ..._support.checks import Array
from ...codes import Code

_GAP_DB = 1.9  # from capacity to the end of the waterfall, at 1,024 bits; it narrows as the code grows
_JUDGED = 1024  # soft bits
_FITTING_STEPS, _MOST_STEPS = 5, 80
_CAUTION = 2.0  # times the errors that a frame shows


class Waterfall(NamedTuple):
    """A Gaussian channel at the end of the code's waterfall."""

    mean: float  # of the LLRs
    errors: float  # the share of wrong bits
    sizes: Array  # scratch space


def new_waterfall(code: Code) -> Waterfall:
    nodes, weights = np.polynomial.hermite_e.hermegauss(32)
    means = np.geomspace(0.01, 40, 200)[:, None]
    lost = np.logaddexp(0, -means - np.sqrt(2 * means) * nodes) @ weights / weights.sum() / math.log(2)
    mean = float(np.interp(code.rate - 1, -lost, means[:, 0])) * 10 ** (_GAP_DB * (1024 / code.n) ** 0.2 / 10)
    return Waterfall(mean, NormalDist().cdf(-math.sqrt(mean / 2)), np.zeros(padded(code.n), np.float32))


@step
def _factor_at_waterfall(waterfall: Waterfall, count: int) -> float:
    """Return the factor that makes the first `count` sizes expect as many errors as there are there."""
    factor, steps = 1.0, 0
    for _ in range(_MOST_STEPS):
        errors = splat(np.float32(0))
        for block in range(0, count, LANES):
            odds = exponential(maximum(load(waterfall.sizes, block) * -factor, -24.0))
            errors = errors + odds / (odds + 1)
        share = lane_sum(errors) / count
        factor *= min(max(share / waterfall.errors, 0.1), 10.0) ** 0.6
        # A few huge values leave all others looking like noise, and the fit has not yet begun.
        steps += share < max(0.25, waterfall.errors + 0.05)
        if steps == _FITTING_STEPS or factor > 1e36:
            break
    return factor


@step
def scale_for(waterfall: Waterfall, llr: Array, errors_seen: float) -> float:
    """Return true LLRs' factor for a frame at the waterfall, and more for one that is clearly better.

    Soft bits that are too modest expect several errors in each long word, which then says nothing of any bit.
    `errors_seen` is the share of wrong bits by the syndromes. Erasures spoil that, and the spread stands in.
    """
    total, squares, count, has_erasures, sizes = 0.0, 0.0, 0, False, waterfall.sizes
    for position in range(0, len(llr), len(llr) // _JUDGED | 1):
        sizes[count] = abs(llr[position])
        has_erasures |= not sizes[count] > 0
        size = np.float64(sizes[count]) if sizes[count] < np.inf else 0.0
        total, squares, count = total + size, squares + size * size, count + (size > 0)
    if count == 0:
        return 1.0
    mean = total / count
    scale = waterfall.mean / mean
    for index in range(count):
        sizes[index] *= scale
    for index in range(count, -(-count // LANES) * LANES):
        sizes[index] = np.inf
    if has_erasures:
        variance = max(squares / count / mean**2 - 1, 1e-9)
        errors_seen = min(errors_seen, max(math.erfc((2 * variance) ** -0.5) / 2, waterfall.errors / 40))
    errors = min(_CAUTION * errors_seen + 1 / len(llr), waterfall.errors)
    return scale * _factor_at_waterfall(waterfall, count) * math.log(errors) / math.log(waterfall.errors)
