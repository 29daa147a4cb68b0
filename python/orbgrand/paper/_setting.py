"""The paper's experiment, and the figures that it publishes for it."""

import numpy as np

from .._support.checks import Array
from ..patterns import PatternList, cdf_weights, lightest_patterns, llr_mean, sample_reliabilities

CODE, N, K, T = "bch:127,113", 127, 113, 10_000
POINTS = (4.0, 5.0, 6.0, 7.0)

# Table II, at each of POINTS.
QUERIES = {
    "orbgrand": (781.6, 84.05, 7.076, 1.469),
    "cdf-orbgrand": (721.9, 65.88, 5.343, 1.472),
    "rs-orbgrand": (708.2, 61.91, 4.512, 1.382),
    "fine-tuned": (695.8, 59.02, 4.307, 1.356),
    "sgrand": (660.3, 52.77, 3.987, 1.320),
}
DELAY_MS = {
    "orbgrand": (2.67, 0.312, 0.0480, 0.0273),
    "cdf-orbgrand": (2.55, 0.253, 0.0406, 0.0273),
    "rs-orbgrand": (2.53, 0.244, 0.0381, 0.0270),
    "fine-tuned": (2.58, 0.247, 0.0389, 0.0271),
    "sgrand": (29.4, 2.25, 0.315, 0.214),
}
ETA = {
    "orbgrand": (0.213, 0.251, 0.286, 0.313),
    "cdf-orbgrand": (0.188, 0.211, 0.232, 0.233),
    "fine-tuned": (0.171, 0.191, 0.209, 0.211),
}


def mean_llr(ebn0_db: float) -> float:
    return llr_mean(K / N, ebn0_db)


def cdf_list(ebn0_db: float) -> PatternList:
    return lightest_patterns(cdf_weights(N, mean_llr(ebn0_db)), T)


def linear_list() -> PatternList:
    return lightest_patterns(range(1, N + 1), T)


def sorted_frames(ebn0_db: float, frames: int) -> Array:
    """Return seeded frames' reliabilities, in ascending order."""
    return sample_reliabilities(N, np.full(frames, mean_llr(ebn0_db))).astype(float)
