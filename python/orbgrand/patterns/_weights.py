"""Rank weights (the paper's gamma) for BPSK over AWGN."""

import math
from typing import Any

import numpy as np

from .._kernels.jit import kernel
from .._support import checks
from .._support.checks import Array

_EBN0_LIMIT_DB = 60
_GRID_POINTS = 4000  # for integrals over a reliability


def checked_ebn0(ebn0_db: Any) -> float:
    return checks.real("ebn0_db", ebn0_db, -_EBN0_LIMIT_DB, _EBN0_LIMIT_DB)


def llr_mean(rate: float, ebn0_db: float) -> float:
    """Return the mean LLR of a sent 1 at this code rate and Eb/N0. Its variance is twice that."""
    rate = checks.real("the code rate", rate, 0, 1)
    return 4 * rate * 10 ** (checked_ebn0(ebn0_db) / 10)


@kernel
def _to_quantiles(mean: float, values: Array) -> None:
    """Replace probabilities by the quantiles of the folded normal, by bisection."""
    scale = 2 * math.sqrt(mean)
    for index in range(len(values)):
        low, high = 0.0, mean + 10 * scale
        for _ in range(60):
            middle = (low + high) / 2
            if math.erf((middle - mean) / scale) + math.erf((middle + mean) / scale) < 2 * values[index]:
                low = middle
            else:
                high = middle
        values[index] = low


def cdf_weights(n: int, mean: float) -> Array:
    """Return CDF-ORBGRAND's weights: the i/(n + 1) quantiles of |LLR|, given `llr_mean`."""
    weights = np.arange(1, checks.whole("n", n, 1) + 1) / (n + 1)
    _to_quantiles(checks.positive("mean", mean), weights)
    return weights


def linear_weights(n: int) -> Array:
    """Return ORBGRAND's weights 1..n."""
    return np.arange(1.0, n + 1)


def checked_weights(weights: Any, n: int | None = None) -> Array:
    """Return a user's rank weights as float64, or say what is wrong with them."""
    array = checks.numeric("rank_weights", weights).astype(np.float64)
    if array.ndim != 1 or not array.size or len(array) != (n or len(array)):
        raise ValueError(
            f"rank_weights must hold one weight for each of the {n or 'n'} ranks, not {array.shape}"
        )
    if not (array[0] >= 0 and array[-1] < 1e30 and (np.diff(array) >= 0).all()):
        raise ValueError("rank_weights must be finite, non-negative and in ascending order")
    return array


def odds_weights(n: int, mean: float) -> Array:
    """Return -ln E[exp(-l)] of each rank's reliability l: the weight of its mean odds of being wrong."""
    from scipy.special import log_ndtr, logsumexp, ndtr

    deviation = math.sqrt(2 * checks.positive("mean", mean))
    values = (np.arange(_GRID_POINTS) + 0.5) / _GRID_POINTS * (mean + 8 * deviation)
    near, far = (values - mean) / deviation, (-values - mean) / deviation
    # Logarithms of the chance that |LLR| lies below each value, that it lies above, and of its density.
    below = np.log((ndtr(near) - ndtr(far)).clip(1e-300))
    above = np.logaddexp(log_ndtr(-near), log_ndtr(far))
    density = np.logaddexp(-(near**2) / 2, -(far**2) / 2)
    weights = []
    for ranks in np.array_split(np.arange(checks.whole("n", n, 1)), n // 256 + 1):
        chances = ranks[:, None] * below + (n - 1 - ranks[:, None]) * above + density
        weights.append(logsumexp(chances, axis=1) - logsumexp(chances - values, axis=1))
    return np.maximum.accumulate(np.concatenate(weights))
