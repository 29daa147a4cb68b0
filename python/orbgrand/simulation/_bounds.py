"""The curves that a code's error rate is compared with, for BPSK over AWGN."""

import math

import numpy as np
import scipy

from .._support.checks import Array
from ..codes import Code, ProductCode, weight_distribution
from ..decoding import draw_light_words
from .importance import pairwise_errors

# Low weights are counted in random subcodes. Those of a longer product code seldom hold its lightest words.
LONGEST_SAMPLED_PRODUCT = 128
_LONGEST_SAMPLED = 2048  # bits, of any code: a subcode covers ever less of a longer one
_DIMENSIONS, _DRAWS = 18, 1000  # the subcodes' size and number: 2^28 steps in all
_QUADRATURE_NODES = 96  # Gauss-Hermite, for means over the Gaussian LLR


def _means(rate: float, ebn0_db: Array) -> Array:
    return 4 * rate * 10 ** (np.asarray(ebn0_db, float) / 10)


def uncoded_bler(k: int, ebn0_db: Array) -> Array:
    """Return the chance that one of k bits, sent without a code, is wrong."""
    return -np.expm1(k * np.log1p(-pairwise_errors(1, _means(1, ebn0_db))))


def normal_approximation(n: int, k: int, ebn0_db: Array) -> Array:
    """Return about the least BLER of any (n, k) code (Polyanskiy, Poor and Verdu, 2010).

    >>> f"{normal_approximation(128, 64, 2.5):.0e}"
    '9e-04'
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
    weights = weights / weights.sum()
    means = _means(k / n, ebn0_db)[..., None]
    lost = np.logaddexp(0, -means - np.sqrt(2 * means) * nodes) / math.log(2)  # 1 - the information density
    capacity = 1 - lost @ weights
    dispersion = lost**2 @ weights - (lost @ weights) ** 2
    return scipy.special.ndtr((k - n * capacity - math.log2(n) / 2) / np.sqrt(n * dispersion))


def union_bound(code: Code, ebn0_db: Array) -> tuple[Array, bool]:
    """Return the union bound on maximum likelihood's BLER, and whether the code's weights are exact.

    They are where the code or its dual can be enumerated. Otherwise the low weights are counted by sampling.
    """
    if isinstance(code, ProductCode) and code.n > LONGEST_SAMPLED_PRODUCT:
        raise ValueError(f"the low weights of {code.name} cannot be counted")
    counts = weight_distribution(code)
    is_exact = counts is not None
    if counts is None:
        if code.n > _LONGEST_SAMPLED:
            raise ValueError(f"the low weights of {code.name} cannot be counted")
        no_scores = np.zeros(code.n + 1)  # only the counts are wanted, and no word
        counts = draw_light_words(code, no_scores, _DIMENSIONS, _DRAWS, np.random.default_rng(0)).counts
    chances = pairwise_errors(np.arange(1, len(counts)), _means(code.rate, ebn0_db)[..., None])
    return np.minimum(chances @ counts[1:], 1), is_exact
