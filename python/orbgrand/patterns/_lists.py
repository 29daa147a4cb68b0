"""Lists of error patterns over ranks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._kernels.jit import kernel
from .._support import checks
from .._support.checks import Array
from ._heap import Enumeration, advance, begin, new_enumeration
from ._weights import checked_weights

LONGEST_LIST = 30_000_000


@kernel
def _enumerate(state: Enumeration, weights: Array, count: int) -> None:
    size = begin(state, weights)
    for index in range(1, count):
        size = advance(state, weights, len(weights), size, index)


@kernel
def _accumulate(parent: Array, last: Array, values: Array, sums: Array) -> None:
    for index in range(1, len(parent)):
        sums[index] = sums[parent[index]] + values[last[index]]


@kernel
def _mark_flips(parent: Array, last: Array, bitsets: Array) -> None:
    for index in range(1, len(parent)):
        ancestor = index
        while ancestor:
            if last[ancestor] < len(bitsets):
                bitsets[last[ancestor], index >> 6] |= np.uint64(1) << np.uint64(index & 63)
            ancestor = parent[ancestor]


@dataclass(frozen=True, eq=False)
class PatternList:
    """Error patterns over ranks, rank 0 being the least reliable bit (the paper's basis E-tilde).

    Pattern 0 is empty. Pattern t is pattern `parent[t]` plus the rank `last[t]`.

    Attributes:
        weights: the rank weights (gamma) that the list was made from.
        totals: each pattern's sum of them (Gamma).
    """

    weights: Array
    parent: Array
    last: Array
    totals: Array

    def __len__(self) -> int:
        return len(self.parent)

    def ranks(self, index: int) -> tuple[int, ...]:
        """Return the ranks that one pattern flips, in ascending order."""
        found = []
        while index:
            found.append(int(self.last[index]))
            index = self.parent[index]
        return tuple(reversed(found))

    def sums(self, values: Any) -> Array:
        """Return each pattern's sum of `values`, which holds one number a rank."""
        array = checks.numeric("values", values).astype(np.float64)
        if array.shape != self.weights.shape:
            raise ValueError(f"values must have shape {self.weights.shape}, not {array.shape}")
        sums = np.zeros(len(self))
        _accumulate(self.parent, self.last, array, sums)
        return sums

    def flip_shares(self) -> Array:
        """Return the share of the patterns that flip each rank (the paper's p_1(T))."""
        descendants = np.ones(len(self))
        _count_descendants(self.parent, descendants)
        return np.bincount(self.last[1:], descendants[1:], len(self.weights)) / len(self)

    def _bitsets(self, ranks: int) -> Array:
        """Return a row of uint64 for each of the lowest ranks; bit t says that pattern t flips it."""
        bitsets = np.zeros((ranks, len(self) // 64 + 1), np.uint64)
        _mark_flips(self.parent, self.last, bitsets)
        return bitsets

    def _reordered(self, order: Array) -> PatternList:
        """Keep the patterns in `order`, where each must come after its parent and its lower siblings."""
        new_index = np.zeros(len(self), np.int32)
        new_index[order] = np.arange(len(order))
        return PatternList(self.weights, new_index[self.parent[order]], self.last[order], self.totals[order])


@kernel
def _count_descendants(parent: Array, counts: Array) -> None:
    for index in range(len(parent) - 1, 0, -1):
        counts[parent[index]] += counts[index]


def lightest_patterns(rank_weights: Any, count: int) -> PatternList:
    """Return the `count` patterns of least total weight, lightest first (fewer if there are no more).

    >>> patterns = lightest_patterns([1, 2, 3, 4], 6)
    >>> [patterns.ranks(t) for t in range(6)]
    [(), (0,), (1,), (2,), (0, 1), (3,)]
    """
    weights = checked_weights(rank_weights)
    checks.whole("the number of rank weights", len(weights), 1, 2**16 - 1)
    count = min(checks.whole("count", count, 1, LONGEST_LIST), 2 ** len(weights))
    state = new_enumeration(count)
    _enumerate(state, weights, count)
    return PatternList(weights, state.parent[:count], state.last[:count], state.total[:count])
