"""Several pattern lists, and the rule by which a frame's sorted reliabilities choose one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._support.checks import Array
from ._lists import PatternList, lightest_patterns
from ._weights import cdf_weights, linear_weights

Span = tuple[int, int]  # ranks from the first up to, but not including, the second

PATTERN_BUDGET = 10_000_000  # in all the lists of a bank: long lists make for fewer of them

# Channel shapes for an unknown Eb/N0, as signal amplitude over noise deviation. The first has
# reliabilities nearly linear in rank, which is also the shape that fading and dense constellations give.
_AMPLITUDES = (1.0, 1.5, 1.8, 2.05, 2.3, 2.55, 2.8, 3.1, 3.4, 3.8, 4.4, 5.5)
# For 1-line ORBGRAND: every small one, and ever fewer where a step of 1 barely changes the order.
_INTERCEPTS = (*range(16), 17, 20, 24, 29, 36, 46, 60, 80, 120, 200, 400)

# A frame's shape is read from its lowest twelfth and third. These limits keep a long frame's ranking short.
_MOST_LOW_RANKS = 12
_MOST_SHAPE_RANKS = 48


@dataclass(frozen=True)
class Bank:
    """Lists at the leaves of a tree.

    Level i of the tree compares feature i with the ascending row `edges[i][node]`. A feature is the
    mean reliability over a span of ranks, in the frame's unit: its mean reliability over the span
    `unit`, or 1 where that is empty. With a unit, the lists' weights are in that unit too.
    """

    lists: list[PatternList]
    features: list[Span] = field(default_factory=list)
    edges: list[Array] = field(default_factory=list)
    unit: Span = (0, 0)


def affordable_lists(count: int) -> int:
    """Return how many lists of `count` patterns a bank may hold."""
    return max(1, PATTERN_BUDGET // count)


def shape_spans(n: int) -> tuple[Span, Span]:
    """Return the spans whose ratio tells a frame's shape: its lowest ranks, and its unit above them."""
    split = min(max(n // 12, 1), _MOST_LOW_RANKS)
    return (0, split), (split, min(max(n // 3, 2), _MOST_SHAPE_RANKS))


def _spread(options: tuple[float, ...], count: int) -> list[float]:
    """Thin `options` evenly until lists of `count` patterns for all of them are affordable."""
    kept = min(len(options), affordable_lists(count))
    return [options[int((place + 0.5) * len(options) / kept)] for place in range(kept)]


def shape_bank(n: int, count: int, make: Callable[[float], PatternList]) -> Bank:
    """Return a bank for an unknown channel: `make(mean LLR)` for each shape, chosen frame by frame.

    The likeliest order of patterns does not change when all reliabilities are scaled, so only ratios
    between them are needed, and a frame has enough of its own.
    """
    low, unit = shape_spans(n)
    lists, ratios = [], []
    for amplitude in _spread(_AMPLITUDES, count):
        weights = cdf_weights(n, 2 * amplitude**2)
        scale = weights[slice(*unit)].mean()
        lists.append(scaled(make(2 * amplitude**2), 1 / scale))
        ratios.append(weights[slice(*low)].mean() / scale)
    return Bank(lists, [low], [_midpoints(ratios)], unit)


def _midpoints(values: list[float]) -> Array:
    return ((np.array(values[1:]) + values[:-1]) / 2)[None]


def scaled(patterns: PatternList, factor: float) -> PatternList:
    """Return the same list with its weights in another unit."""
    return PatternList(patterns.weights * factor, patterns.parent, patterns.last, patterns.totals * factor)


def linear_fit(n: int, count: int, mean: float) -> PatternList:
    """Return ORBGRAND's list in LLR units: the slope fits the CDF weights where the list flips most."""
    patterns = lightest_patterns(linear_weights(n), count)
    emphasis = (patterns.flip_shares() + 1e-12) * patterns.weights
    return scaled(patterns, emphasis @ cdf_weights(n, mean) / (emphasis @ patterns.weights))


def one_line_bank(n: int, count: int) -> Bank:
    """Return 1-line ORBGRAND (Duffy, An and Medard): weights c + rank, with c fitted to each frame.

    The line runs through the lowest and the median reliability, and c is its intercept in slopes,
    rounded. So c is a rising function of the ratio between those two values.
    """
    middle = max(math.ceil(n / 2), 2)
    intercepts = np.array(_INTERCEPTS[: affordable_lists(count)], float)
    halfway = _midpoints(list(intercepts))
    lists = [lightest_patterns(linear_weights(n) + intercept, count) for intercept in intercepts]
    return Bank(lists, [(0, 1)], [(halfway + 1) / (halfway + middle)], (middle - 1, middle))
