"""The factor that turns soft bits of any scale into LLRs, by the spread of their magnitudes."""

import math

import numpy as np

from .._kernels.jit import kernel, step
from .._support.checks import Array
from ..modem import levels_for

_CLICK = 3.0  # times the mean magnitude. Gaussian noise stays below; an FM click would pass for much of it
_MOST_MEAN_LLR = 40.0  # a bit of a real channel is never surer, however clean its neighbours look
_LEAST_HARD_LLR = 7.0  # of a bit that is wrong about once in a thousand
_ROUNDING = 1e-6  # of float32 magnitudes that are meant to be equal


def hard_reliability(bits: int) -> float:
    """Return the LLR for a packet's hard bits. However long it is, it must expect at most one error."""
    return max(_LEAST_HARD_LLR, math.log(bits))


_hard_reliability = step(hard_reliability)


@step
def factor_for(soft: Array) -> float:
    """Return the factor for soft bits that are +-amplitude plus Gaussian noise.

    Erasures and certain bits are left out. Where all magnitudes are equal they say nothing of the noise, and
    the bits count as hard ones.
    """
    count = 0
    total = 0.0
    for value in soft:
        size = abs(np.float64(value))
        is_usable = 0 < size < np.inf
        count += is_usable
        total += size if is_usable else 0.0
    if count == 0:
        return 1.0
    cap = _CLICK * total / count
    total = squares = 0.0
    for value in soft:
        size = abs(np.float64(value))
        size = min(size, cap) if size < np.inf else 0.0
        total += size
        squares += size * size
    mean = total / count
    rms = math.sqrt(squares / count)
    if mean > rms * (1 - _ROUNDING):
        return _hard_reliability(count) / mean
    return min(levels_for(mean / rms, rms).llr_scale, _MOST_MEAN_LLR / mean)


@kernel
def gaussian_factor(soft: Array) -> float:
    return factor_for(soft)
