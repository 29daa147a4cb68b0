"""Exact extrinsic soft bits for a code with few checks, from its dual (Hartmann and Rudolph, 1976).

A bit's *bias* is t = P(0) - P(1), and a dual word stands for the product of its bits' t. Those products come
from one pass of butterflies, and their sums by bit from a second: a Walsh-Hadamard transform. Each lane of a
vector is a word of its own, so nothing branches.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import (
    LANES,
    aligned_zeros,
    as_float32,
    as_float64,
    load,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from ..._kernels.simd_math import LEAST_EXPONENT, exponential, logarithm
from ..._support.checks import Array

MOST_CHECKS = 9  # the work doubles with each
LARGEST = 20.0  # of an extrinsic soft bit
_LEAST = 1e-3  # magnitude of a soft bit taken in, since a sum is divided by its t
_ROUNDING = 1e-12  # of the sums, for each dual word


class Dual(NamedTuple):
    """Rows of LANES values."""

    inside: Array  # by dual word: the product over its bits, and later the transform
    outside: Array  # and over the other bits
    biases: Array  # t, by position


def new_dual(checks: int, n: int) -> Dual:
    words = 2 ** min(checks, MOST_CHECKS)
    # The extra row keeps the arrays from sharing their places in the cache.
    return Dual(*(aligned_zeros(rows * LANES, float) for rows in (words + 1, words, n)))


@step
def _take_biases(dual: Dual, columns: Array, words: int, soft: Array, lane: int) -> None:
    """Store each position's t, and in `outside` the product of t over the positions with each column."""
    for word in range(words):
        store(dual.outside, word * LANES, splat(1.0))
    for position in range(len(columns)):
        llr = load(soft[position], lane)
        minus_magnitude = minimum(llr, llr * -1)
        odds = as_float64(exponential(maximum(minimum(minus_magnitude, -_LEAST), LEAST_EXPONENT)))
        bias = (odds - 1) / (odds + 1)
        bias = where(llr > 0, bias, bias * -1)
        store(dual.biases, position * LANES, bias)
        place = np.int64(columns[position]) * LANES
        store(dual.outside, place, load(dual.outside, place) * bias)


@step
def _paired(inside: Any, outside: Any, other_inside: Any, other_outside: Any) -> tuple[Any, Any, Any, Any]:
    """Join two halves of the columns, for a dual word without and with the check that tells them apart."""
    return inside * other_inside, outside * other_outside, inside * other_outside, outside * other_inside


@step
def _multiply_out(dual: Dual, size: int) -> None:
    """Turn the products by column into products by dual word, a check at a time."""
    inside, outside = dual.inside, dual.outside
    for low in range(0, size, 2 * LANES):
        first, second = load(outside, low), load(outside, low + LANES)
        store(inside, low, splat(1.0))
        store(outside, low, first * second)
        store(inside, low + LANES, second)
        store(outside, low + LANES, first)
    gap = 2 * LANES
    while 2 * gap < size:
        for start in range(0, size, 2 * gap):
            a, b = inside[start : start + gap], outside[start : start + gap]
            c, d = inside[start + gap : start + 2 * gap], outside[start + gap : start + 2 * gap]
            for low in range(gap):
                a[low], b[low], c[low], d[low] = _paired(a[low], b[low], c[low], d[low])
        gap *= 2
    for low in range(0, size - gap, LANES):  # the last stage is also the transform's first
        without, _, within, _ = _paired(
            load(inside, low), load(outside, low), load(inside, low + gap), load(outside, low + gap)
        )
        store(inside, low, without + within)
        store(inside, low + gap, without - within)


@step
def _transform(values: Array, size: int) -> None:
    """Finish the Walsh-Hadamard transform that `_multiply_out` began."""
    gap = LANES
    while gap < max(size // 2, 2 * LANES):
        for start in range(0, size, 2 * gap):
            first, second = values[start : start + gap], values[start + gap : start + 2 * gap]
            for low in range(gap):
                first[low], second[low] = first[low] + second[low], first[low] - second[low]
        gap *= 2


@step
def dual_extrinsics(
    dual: Dual, columns: Array, checks: int, soft: Array, count: int, extrinsic: Array
) -> None:
    """`soft` and `extrinsic` have a row a position, and `count` words side by side."""
    words = 1 << checks
    for lane in range(0, count, LANES):
        _take_biases(dual, columns, words, soft, lane)
        _multiply_out(dual, words * LANES)
        _transform(dual.inside, words * LANES)
        total = load(dual.inside, 0)
        floor = _ROUNDING * words
        for position in range(len(columns)):
            signed = load(dual.inside, np.int64(columns[position]) * LANES)
            # Twice the sums over the dual words without this bit, and with it but for its own t.
            without = total + signed
            within = (total - signed) / load(dual.biases, position * LANES)
            one = as_float32(maximum(without - within, 0.0) + floor)
            zero = as_float32(maximum(without + within, 0.0) + floor)
            ratio = minimum(maximum(one / zero, np.exp(-LARGEST)), np.exp(LARGEST))
            store(extrinsic[position], lane, logarithm(ratio))
