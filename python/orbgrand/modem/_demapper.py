"""The soft demapper."""

from typing import Any

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, as_float32, load, maximum, minimum, splat, store
from .._kernels.simd_math import logarithm
from .._support import checks
from .._support.checks import Array
from . import _constellation
from ._metrics import CHUNK, checked_symbols, decay, fill_metrics, match, new_chunk

_LARGEST = 1e30  # finite, since infinity would mean certainty, and with room to add many


@step
def _best_of_class(metrics: Array, mask: int, side: int) -> Any:
    """Return the highest metric among the labels whose masked bits equal `side`."""
    best = load(metrics[side], 0)
    for label in range(side + 1, len(metrics)):
        if label & mask == side:
            best = maximum(load(metrics[label], 0), best)
    return best


@step
def _sum_of_class(metrics: Array, mask: int, side: int, best: Any, scale: float) -> Any:
    """Sum a class's likelihoods relative to its own best, so that no sum can vanish."""
    total = splat(np.float32(0))
    for label in range(side, len(metrics)):
        if label & mask == side:
            total = total + decay((load(metrics[label], 0) - best) * scale)
    return total


@step
def _soft_bit(metrics: Array, mask: int, exact: bool, scale: float) -> Any:
    zero, one = _best_of_class(metrics, mask, 0), _best_of_class(metrics, mask, mask)
    llr = as_float32(minimum(maximum((one - zero) * scale, -_LARGEST), _LARGEST))
    if exact:
        return llr + logarithm(
            _sum_of_class(metrics, mask, mask, one, scale) / _sum_of_class(metrics, mask, 0, zero, scale)
        )
    return llr


@kernel
def _demap(
    points: Array,
    exact: bool,
    scale: float,
    symbols: Array,
    gains: Array,
    llr: Array,
    scratch: tuple[Array, ...],
) -> None:
    matched, metrics, soft = scratch
    for start in range(0, len(symbols), CHUNK):
        count = min(CHUNK, len(symbols) - start)
        match(symbols[start : start + count], gains[start : start + count], matched)
        for block in range(0, count, LANES):
            fill_metrics(points, matched, block, metrics)
            for bit in range(len(soft)):
                store(soft[bit], block, _soft_bit(metrics, len(points) >> bit + 1, exact, scale))
        rows = llr[start:]
        for bit in range(len(soft)):
            for index in range(count):
                rows[index, bit] = soft[bit, index]


def _max_log_is_exact(points: Array) -> bool:
    """It is where each bit has an axis to itself: BPSK and Gray QPSK."""
    if len(points) != 4:
        return len(points) == 2
    first, second = points[1] - points[0], points[2] - points[0]
    skew = abs(points[3] - points[0] - first - second) * abs(first) + abs((first * second.conjugate()).real)
    return bool(skew <= 1e-7 * abs(first * second))


def checked_noise_power(noise_power: Any) -> float:
    """Return N0 as a float whose inverse is finite."""
    return max(checks.positive("noise_power", noise_power), 1e-300)


class Demapper:
    """Turns complex symbols into true LLRs, ln P(1)/P(0), finite for any input.

    Args:
        constellation: anything that `orbgrand.modem.constellation` takes.
        method: "exact", or "max-log", which keeps only the nearest point on each side.

    >>> Demapper("bpsk").demap([0.5, -1.0], noise_power=2.0).tolist()
    [1.0, -2.0]
    """

    def __init__(self, constellation: Any, method: str = "exact") -> None:
        self.constellation = _constellation.constellation(constellation)
        self._points = self.constellation.points.astype(complex)
        exact = checks.choice("demapping method", method, ("exact", "max-log")) == "exact"
        self._exact = exact and not _max_log_is_exact(self._points)

    def demap(self, symbols: Any, noise_power: float, gains: Any = None) -> Array:
        """Return float32 soft bits of shape (..., symbols * bits_per_symbol), highest bit first.

        The model is symbol = gain * point + noise, where `noise_power` (N0) is the noise's variance per
        complex sample. A symbol or gain that is not finite gives zeros: an erasure.
        """
        scale = 1 / checked_noise_power(noise_power)
        flat, factors = checked_symbols(symbols, gains)
        bits = self.constellation.bits_per_symbol
        llr = np.empty((len(flat), bits), np.float32)
        scratch = (*new_chunk(self._points), np.empty((bits, CHUNK), np.float32))
        _demap(self._points, self._exact, scale, flat, factors, llr, scratch)
        *leading, length = np.shape(symbols) or (1,)
        return llr.reshape(*leading, length * bits)
