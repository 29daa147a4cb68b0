"""Any constellation: every point is held against a vector of symbols at a time.

A point's "metric" is |y|^2 - |y - g p|^2, which over the noise power is its log-likelihood but for a
constant. Leaving |y|^2 out of the sum keeps a huge symbol from swamping the points' differences.
"""

from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import step
from .._kernels.simd import LANES, as_float32, as_float64, lane_sum, load, maximum, minimum, splat, store
from .._kernels.simd_math import LEAST_EXPONENT, exponential, logarithm
from .._support.checks import Array
from ._matching import Matched
from ._models import LARGEST_LLR


class AnyPoints(NamedTuple):
    points: Array
    is_exact: bool  # else max-log
    metrics: Array  # scratch space: a vector a point
    soft: Array  # scratch space: a vector a bit


def any_points_model(points: Array, is_exact: bool) -> AnyPoints:
    bits = len(points).bit_length() - 1
    return AnyPoints(points, is_exact, np.zeros((len(points), LANES)), np.zeros((bits, LANES), np.float32))


@step
def _fill_metrics(model: AnyPoints, matched: Matched, block: int, amplitude: float) -> None:
    for label in range(len(model.points)):
        real = model.points[label].real * amplitude
        imag = model.points[label].imag * amplitude
        along = load(matched.real, block) * (2 * real) + load(matched.imag, block) * (2 * imag)
        store(model.metrics[label], 0, along - load(matched.gain_power, block) * (real * real + imag * imag))


@step
def _best_of_class(metrics: Array, mask: int, side: int) -> Any:
    """Return the highest metric among the labels whose masked bits equal `side`."""
    best = load(metrics[side], 0)
    for label in range(side + 1, len(metrics)):
        if label & mask == side:
            best = maximum(load(metrics[label], 0), best)
    return best


@step
def _log_odds_against(best: Any, metrics: Array, label: int, scale: float) -> Any:
    return as_float32(maximum((load(metrics[label], 0) - best) * scale, LEAST_EXPONENT))


@step
def _sum_of_class(metrics: Array, mask: int, side: int, best: Any, scale: float) -> Any:
    """Sum a class's likelihoods relative to its own best, so that no sum can vanish."""
    total = splat(np.float32(0))
    for label in range(side, len(metrics)):
        if label & mask == side:
            total = total + exponential(_log_odds_against(best, metrics, label, scale))
    return total


@step
def _soft_bit(model: AnyPoints, mask: int, scale: float) -> Any:
    best_zero = _best_of_class(model.metrics, mask, 0)
    best_one = _best_of_class(model.metrics, mask, mask)
    max_log = as_float32(minimum(maximum((best_one - best_zero) * scale, -LARGEST_LLR), LARGEST_LLR))
    if not model.is_exact:
        return max_log
    zeros = _sum_of_class(model.metrics, mask, 0, best_zero, scale)
    ones = _sum_of_class(model.metrics, mask, mask, best_one, scale)
    return max_log + logarithm(ones / zeros)


@step
def _write_soft_bits(
    model: AnyPoints, matched: Matched, start: int, amplitude: float, noise: float, llr: Array
) -> None:
    bits = len(model.soft)
    count = len(llr) // bits
    for block in range(0, count, LANES):
        _fill_metrics(model, matched, start + block, amplitude)
        for bit in range(bits):
            store(model.soft[bit], 0, _soft_bit(model, 1 << (bits - 1 - bit), 1 / noise))
        for bit in range(bits):
            for lane in range(min(LANES, count - block)):
                llr[np.uint64((block + lane) * bits + bit)] = model.soft[bit, lane]


@step
def _posterior_sums(
    model: AnyPoints, matched: Matched, count: int, amplitude: float, noise: float
) -> tuple[float, float]:
    """The correlation follows from the expected metric, which is 2 Re(y (g a p)*) - |g a p|^2.

    That is taken as the best metric plus a small expected shortfall, for which float32 is enough.
    """
    correlation = splat(0.0)
    power = splat(0.0)
    for block in range(0, count, LANES):
        _fill_metrics(model, matched, block, amplitude)
        best = _best_of_class(model.metrics, 0, 0)
        total = splat(np.float32(0))
        shortfall = splat(np.float32(0))
        energy = splat(np.float32(0))
        for label in range(len(model.points)):
            log_odds = _log_odds_against(best, model.metrics, label, 1 / noise)
            odds = exponential(log_odds)
            total = total + odds
            shortfall = shortfall + odds * log_odds
            energy = energy + odds * (model.points[label].real ** 2 + model.points[label].imag ** 2)
        expected_power = as_float64(energy / total) * load(matched.gain_power, block)
        expected_metric = best + as_float64(shortfall / total) * noise
        correlation = correlation + expected_metric + expected_power * amplitude**2
        power = power + expected_power
    return lane_sum(correlation) / (2 * amplitude), lane_sum(power)


AnyPoints.write_soft_bits = _write_soft_bits  # type: ignore[attr-defined]
AnyPoints.posterior_sums = _posterior_sums  # type: ignore[attr-defined]
