"""The two lists of cheap patterns that the two-list search pairs up.

The search guesses the flips on some of a frame's positions: all the *free* ones, which form an information
set, and a *window* of the most reliable *pivots*, which are the rest. A position's *cost* is its |LLR|. Its
*top* is its column of H after elimination, cut to the 64 checks of the most reliable pivots. A *pattern* is a
set of positions to flip. Its cost is the sum of their costs, and its top the XOR of their tops.

The lists are made in three steps:

1. `deal` shares the positions between two *halves* of like costs. A half's positions are its *members*.
2. `bound_for` estimates the cost below which a half has the wanted number of patterns.
3. `list_patterns` lists all of a half's patterns below that bound. The search needs them in no order, so
   this takes neither a heap nor a sort.

A list is a tree. Pattern 0 is empty, and each other is its *parent* plus one member dearer than all of the
parent's. `choose_free` walks that tree to recover a pattern's positions.
"""

from typing import NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import LANES, lane_numbers, load, padded, splat, store, where
from ..._support.checks import Array
from ._elimination import Basis

_PIVOT = -1  # in `member_free`
_COUNTABLE = 62  # with fewer members than this, the number of their patterns fits an int64

# `bound_for` counts patterns in a histogram, whose span it must guess. Where costs rise in proportion to
# rank, the 2^m patterns on the m cheapest members cost on average about m / 4 times the next member. The
# headroom and the growth are plain choices: too short a span costs one more count, and too long a one
# costs resolution.
_SPAN_A_MEMBER = 0.25
_SPAN_HEADROOM = 0.8
_SPAN_GROWTH = 1.6
_LEAST_SPAN = 1e-300  # where every member is an erasure, and costs nothing

# Quantised soft bits give many patterns the very same cost. A bound just short of it would list few.
_CROWDED = 4  # a bin is taken for such a tie if it holds this many times the patterns of all bins below
_PAST_CENTRE = 0.51  # of a bin's width, from its lower edge
_LEAST_BOUND = 0.01  # in bins: above zero, so that patterns which cost nothing are listed


class Halves(NamedTuple):
    """The first index of each array is the half, except in the scratch space."""

    members: Array  # how many each half has
    # By member, cheapest first:
    member_cost: Array  # ended by infinity
    member_top: Array
    member_free: Array  # the position's number among the free ones, or _PIVOT
    patterns: Array  # how many each list has
    # By pattern:
    cost: Array
    top: Array
    parent: Array
    dearest: Array  # the member that it adds to its parent
    # Scratch space:
    extendable: Array  # the patterns that can afford this member, and the next: two rows that swap roles
    histogram: Array  # LANES zeros, and then LANES bins


def new_halves(positions: int, room: int) -> Halves:
    """Allocate for so many positions in both halves together, and `room` patterns in each list."""
    by_member = (2, padded(positions // 2 + 3))
    by_pattern = (2, padded(room + 1))
    return Halves(
        members=np.zeros(2, np.int64),
        member_cost=np.zeros(by_member),
        member_top=np.zeros(by_member, np.uint64),
        member_free=np.zeros(by_member, np.int64),
        patterns=np.zeros(2, np.int64),
        cost=np.zeros(by_pattern),
        top=np.zeros(by_pattern, np.uint64),
        parent=np.zeros(by_pattern, np.uint32),
        dearest=np.zeros(by_pattern, np.uint16),
        extendable=np.zeros(by_pattern, np.uint32),
        histogram=np.zeros(2 * LANES, np.float32),
    )


@step
def _half_of(place: int) -> int:
    """Return 0, 1, 1, 0, 0, 1, 1, 0... Plain alternation would give one half the cheaper of every pair."""
    return ((place + 1) >> 1) & 1


@step
def deal(halves: Halves, basis: Basis, window: int) -> None:
    """Merge the free positions and the last `window` pivots by cost, and deal them to the halves."""
    sizes = basis.sizes[0]  # a record in an array of one, since a kernel cannot change a tuple
    total = sizes.free + window
    free = 0
    pivot = sizes.pivots - window
    for place in range(total):
        half = _half_of(place)
        member = place >> 1
        if pivot < sizes.pivots and (free == sizes.free or basis.pivots[pivot].cost <= basis.free[free].cost):
            # After elimination a pivot's column is a single bit, and the last pivot's is a top's highest.
            halves.member_top[half, member] = np.uint64(1) << np.uint64(64 - sizes.pivots + pivot)
            halves.member_cost[half, member] = basis.pivots[pivot].cost
            halves.member_free[half, member] = _PIVOT
            pivot += 1
        else:
            halves.member_top[half, member] = basis.free[free].top
            halves.member_cost[half, member] = basis.free[free].cost
            halves.member_free[half, member] = free
            free += 1
    for half in range(2):
        members = total // 2
        if total & 1 and half == _half_of(total - 1):
            members += 1
        halves.members[half] = members
        halves.member_cost[half, members] = np.inf


@step
def _count_patterns(histogram: Array, costs: Array, members: int, span: float) -> None:
    """Count the patterns on these members by their cost. Bin b is centred on the cost b span / LANES.

    Each pattern so far stays as it is, and also gains the next member. So a member adds to the histogram a
    copy shifted by its own cost, which is one vector load: the zeros in front fill the gap.
    """
    only_the_empty_pattern = where(lane_numbers() == 0, splat(np.float32(1)), 0)
    store(histogram, LANES, only_the_empty_pattern)
    for member in range(members):
        if not costs[member] < span:
            break
        shift = int(costs[member] / span * LANES + 0.5)
        store(histogram, LANES, load(histogram, LANES) + load(histogram, LANES - shift))


@step
def _bins_holding(histogram: Array, size: int) -> float:
    """Return the cost, in bins, below which `size` patterns lie. It is infinite if fewer were counted."""
    below = 0.0
    for number in range(LANES):
        here = histogram[LANES + number]
        if below + here >= size:
            fraction = (size - below) / here
            if here > _CROWDED * below:
                fraction = max(fraction, _PAST_CENTRE)
            lower_edge = number - 0.5
            return max(lower_edge + fraction, _LEAST_BOUND)
        below += here
    return np.inf


@step
def bound_for(halves: Halves, size: int, limit: float) -> float:
    """Return the cost, at most `limit`, below which a half has about `size` patterns.

    The halves are alike, so the first stands for both.
    """
    members = halves.members[0]
    if members < _COUNTABLE and 1 << max(members, halves.members[1]) <= size:
        return limit
    costs = halves.member_cost[0]
    dearest = costs[members - 1]
    needed = int(np.log2(size))  # members, to make `size` patterns; numba 0.56 has no math.log2
    span = costs[min(needed, members - 1)] * (_SPAN_HEADROOM + _SPAN_A_MEMBER * needed)
    while True:
        if not span > 0:
            span = max(dearest, _LEAST_SPAN)
        span = min(span, limit)
        _count_patterns(halves.histogram, costs, members, span)
        bins = _bins_holding(halves.histogram, size)
        if bins < np.inf:
            return span * bins / LANES
        if span >= limit or span > members * dearest:  # a wider span would find no more
            return limit
        span *= _SPAN_GROWTH


@step
def list_patterns(halves: Halves, half: int, bound: float, room: int) -> bool:
    """List the patterns cheaper than `bound`, and return whether they all fitted in `room`.

    Each member in turn is added to every pattern that can afford it. Members only get dearer, so a pattern
    that cannot afford the next one is never looked at again, and the work is one step a pattern listed.
    """
    cost = halves.cost[half]
    top = halves.top[half]
    parent = halves.parent[half]
    dearest = halves.dearest[half]
    members = halves.members[half]
    listed = np.uint64(1)  # unsigned, which spares numba's test for a negative index
    halves.extendable[0, 0] = 0
    waiting = 1  # patterns that can afford the member in hand: at first, the empty one
    fitted = True
    for member in range(members):
        member_cost = halves.member_cost[half, member]
        member_top = halves.member_top[half, member]
        if member_cost < bound and waiting:
            affords_next = bound - halves.member_cost[half, member + 1] if bound < np.inf else np.inf
            now = halves.extendable[member & 1]
            later = halves.extendable[~member & 1]
            kept = np.uint64(0)
            space = room - np.int64(listed)
            if waiting > space:
                fitted = False
            for index in range(min(waiting, space)):
                old = now[index]
                new_cost = cost[old] + member_cost
                cost[listed] = new_cost
                top[listed] = top[old] ^ member_top
                parent[listed] = old
                dearest[listed] = member
                # Both are written, and kept only by moving on: a branch here would be unpredictable.
                later[kept] = old
                kept += np.uint64(cost[old] < affords_next)
                later[kept] = listed
                kept += np.uint64(new_cost < affords_next)
                listed += np.uint64(1)
            waiting = np.int64(kept)
            if waiting and np.int64(listed) >= room and member + 1 < members:
                fitted = False
    halves.patterns[half] = listed
    return fitted


@step
def lists_every_pattern(halves: Halves) -> bool:
    """Whether both lists hold all the patterns of their halves, as they can in a small code."""
    for half in range(2):
        members = halves.members[half]
        if members >= _COUNTABLE or halves.patterns[half] != 1 << members:
            return False
    return True


@step
def choose_free(halves: Halves, half: int, pattern: int, basis: Basis, chosen: int) -> int:
    """Add a pattern's free positions to the first `chosen` of `basis.chosen`, and return their new number."""
    while pattern:
        member = halves.dearest[half, pattern]
        if halves.member_free[half, member] != _PIVOT:
            basis.chosen[chosen] = halves.member_free[half, member]
            chosen += 1
        pattern = np.int64(halves.parent[half, pattern])
    return chosen
