"""Patterns in ascending order of total weight, from a binary heap.

A pattern is an earlier pattern, its parent, plus one rank above all of the parent's. Taking a pattern
from the heap admits two: the same with the next rank added, and with its last rank moved up by one.
"""

from typing import NamedTuple

import numpy as np

from .._kernels.jit import step
from .._support.checks import Array

# A heap entry's tag packs (flips, parent, last rank), so that ties go to the pattern with fewer flips.
_FLIP = 1 << 48
_PARENT = 1 << 16


class Enumeration(NamedTuple):
    """The patterns so far, with the empty one first, and the heap of their successors."""

    parent: Array
    last: Array
    total: Array
    heap_total: Array
    heap_tag: Array


def new_enumeration(count: int) -> Enumeration:
    """Allocate room for `count` patterns."""
    return Enumeration(*(np.empty(count + 1, kind) for kind in ("i4", "u2", "f8", "f8", "i8")))


@step
def _before(total: float, tag: int, other_total: float, other_tag: int) -> bool:
    return (total < other_total) | ((total == other_total) & (tag < other_tag))


@step
def _rise(state: Enumeration, hole: int, total: float, tag: int) -> None:
    totals, tags = state.heap_total, state.heap_tag
    while hole > 1 and _before(total, tag, totals[hole >> 1], tags[hole >> 1]):
        totals[hole], tags[hole] = totals[hole >> 1], tags[hole >> 1]
        hole >>= 1
    totals[hole], tags[hole] = total, tag


@step
def _remove_top(state: Enumeration, size: int) -> int:
    """Sink the top's hole to a leaf, and return the leaf. That needs no unpredictable branch."""
    totals, tags = state.heap_total, state.heap_tag
    hole = 1
    while 2 * hole <= size:
        left, right = 2 * hole, min(2 * hole + 1, size)
        child = left + _before(totals[right], tags[right], totals[left], tags[left])
        totals[hole], tags[hole] = totals[child], tags[child]
        hole = child
    return hole


@step
def begin(state: Enumeration, weights: Array) -> int:
    """Record the empty pattern, and return the heap's size."""
    state.parent[0] = 0
    state.last[0] = 0
    state.total[0] = 0.0
    state.heap_total[1] = weights[0]
    state.heap_tag[1] = _FLIP
    return 1


@step
def advance(state: Enumeration, weights: Array, ranks: int, size: int, index: int) -> int:
    """Record the lightest waiting pattern as number `index`, and return the heap's new size."""
    total, tag = state.heap_total[1], state.heap_tag[1]
    parent, last = tag % _FLIP // _PARENT, tag % _PARENT
    state.parent[index] = parent
    state.last[index] = last
    state.total[index] = total
    hole = _remove_top(state, size)
    if last + 1 == ranks:
        if hole < size:
            _rise(state, hole, state.heap_total[size], state.heap_tag[size])
        return size - 1
    moved_up = tag + 1
    extended = tag + _FLIP + (index - parent) * _PARENT + 1
    _rise(state, hole, state.total[parent] + weights[last + 1], moved_up)
    _rise(state, size + 1, total + weights[last + 1], extended)
    return size + 1
