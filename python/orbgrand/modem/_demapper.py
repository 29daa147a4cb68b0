"""The soft demapper."""

from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from .._jit import kernel, step
from . import _constellation
from ._metrics import CHUNK, checked_symbols, decay, fill_metrics, match, new_chunk

_LARGEST = 1e30  # finite, since infinity would mean certainty, and with room to add many


@step
def _best_of_classes(metrics: Array, mask: int, count: int, best: Array) -> None:
    """Write the highest metric among the labels without the bit, and among those with it."""
    for index in range(count):
        best[0, index], best[1, index] = metrics[0, index], metrics[mask, index]
    for label in range(1, len(metrics)):
        highest, metric = best[int(label & mask != 0)], metrics[label]
        for index in range(count):
            highest[index] = metric[index] if metric[index] > highest[index] else highest[index]


@step
def _sum_classes(metrics: Array, mask: int, count: int, best: Array, scale: float, sums: Array) -> None:
    """Sum each class's likelihoods relative to its own best, so that no sum can vanish."""
    for index in range(count):
        sums[0, index] = sums[1, index] = 0
    for label in range(len(metrics)):
        side = int(label & mask != 0)
        total, highest, metric = sums[side], best[side], metrics[label]
        for index in range(count):
            total[index] += decay((metric[index] - highest[index]) * scale)


@kernel
def _demap(
    points: Array, exact: bool, scale: float, symbols: Array, gains: Array, llr: Array, scratch: tuple[Array, ...]
) -> None:
    matched, metrics, best, sums = scratch
    for start in range(0, len(symbols), CHUNK):
        count = min(CHUNK, len(symbols) - start)
        match(symbols[start : start + count], gains[start : start + count], matched)
        fill_metrics(points, matched, count, metrics)
        for bit in range(llr.shape[1]):
            mask, soft = len(points) >> bit + 1, llr[start:, bit]
            _best_of_classes(metrics, mask, count, best)
            for index in range(count):
                soft[index] = min(max((best[1, index] - best[0, index]) * scale, -_LARGEST), _LARGEST)
            if exact:
                _sum_classes(metrics, mask, count, best, scale, sums)
                for index in range(count):
                    soft[index] += np.log(sums[1, index] / sums[0, index])


def _max_log_is_exact(points: Array) -> bool:
    """It is where each bit has an axis to itself: BPSK and Gray QPSK."""
    if len(points) != 4:
        return len(points) == 2
    first, second = points[1] - points[0], points[2] - points[0]
    skew = abs(points[3] - points[0] - first - second) * abs(first) + abs((first * second.conjugate()).real)
    return bool(skew <= 1e-7 * abs(first * second))


def checked_noise_power(noise_power: Any) -> float:
    """Return N0 as a float whose inverse is finite."""
    return max(_checks.positive("noise_power", noise_power), 1e-300)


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
        exact = _checks.choice("demapping method", method, ("exact", "max-log")) == "exact"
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
        scratch = (*new_chunk(self._points), np.empty((2, CHUNK)), np.empty((2, CHUNK), np.float32))
        _demap(self._points, self._exact, scale, flat, factors, llr, scratch)
        *leading, length = np.shape(symbols) or (1,)
        return llr.reshape(*leading, length * bits)
