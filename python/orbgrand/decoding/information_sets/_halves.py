"""Dealing the guessed positions into halves, and listing each half's cheap patterns."""

from typing import NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import (
    LANES,
    as_float32,
    lane_numbers,
    lane_sum,
    load,
    maximum,
    padded,
    splat,
    store,
    where,
)
from ..._kernels.simd_math import exponential
from ..._support.checks import Array
from ._elimination import Basis

_PIVOT = -1


class Halves(NamedTuple):
    """The first index of most arrays is the half. Pattern 0 is empty, and each other extends its parent."""

    members: Array  # how many positions each half has
    member_cost: Array  # ascending
    member_top: Array
    member_free: Array  # the position's number among the free ones, or _PIVOT
    ends: Array  # by member: the patterns whose last flip it is lie below this, and from the one before
    patterns: Array  # how many each list has
    cost: Array
    top: Array
    parent: Array
    living: Array  # two rows, used in turn
    levels: Array
    lanes: Array


def new_halves(members: int, room: int) -> Halves:
    shape, patterns = (2, padded(members // 2 + 3)), (2, padded(room + 1))
    return Halves(
        np.zeros(2, np.int64),
        np.zeros(shape),
        np.zeros(shape, np.uint64),
        np.zeros(shape, np.int64),
        np.zeros(shape, np.int64),
        np.zeros(2, np.int64),
        np.zeros(patterns),
        np.zeros(patterns, np.uint64),
        np.zeros(patterns, np.uint32),
        np.zeros(patterns, np.uint32),
        np.zeros(2 * LANES, np.float32),
        np.zeros(LANES, np.float32),
    )


@step
def deal(halves: Halves, basis: Basis, window: int) -> None:
    """Deal the free positions and the last `window` pivots, cheapest first, in the order A B B A."""
    sizes = basis.sizes[0]
    free, pivot = 0, sizes.pivots - window
    for turn in range(sizes.free + window):
        half, member = (turn + 1) >> 1 & 1, turn >> 1
        if pivot < sizes.pivots and (free == sizes.free or basis.pivots[pivot].cost <= basis.free[free].cost):
            cost, top, number = (
                basis.pivots[pivot].cost,
                np.uint64(1) << np.uint64(64 - sizes.pivots + pivot),
                _PIVOT,
            )
            pivot += 1
        else:
            cost, top, number = basis.free[free].cost, basis.free[free].top, free
            free += 1
        halves.member_cost[half, member], halves.member_top[half, member] = cost, top
        halves.member_free[half, member] = number
    total = sizes.free + window
    halves.members[1] = total // 2 + (total & 3 == 3)
    halves.members[0] = total - halves.members[1]
    for half in range(2):
        halves.member_cost[half, halves.members[half]] = np.inf


@step
def bound_for(halves: Halves, size: int, limit: float) -> float:
    """Return the cost, at most `limit`, below which a half has about `size` patterns, counted in levels."""
    members, costs, levels = halves.members[0], halves.member_cost[0], halves.levels
    if members < 62 and 1 << max(members, halves.members[1]) <= size:
        return limit
    flips = int(np.log2(size))  # numba 0.56 has no math.log2
    span = costs[min(flips, members - 1)] * (0.8 + flips / 4)
    while True:
        span = min(span, limit) if span > 0 else min(max(costs[members - 1], 1e-300), limit)
        store(levels, LANES, where(lane_numbers() == 0, splat(np.float32(1)), 0))
        for member in range(members):
            if not costs[member] < span:
                break
            shift = int(costs[member] / span * LANES + 0.5)
            store(levels, LANES, load(levels, LANES) + load(levels, LANES - shift))
        count = 0.0
        for level in range(LANES):
            here = levels[LANES + level]
            if count + here >= size:
                return (
                    span
                    * max(level - 0.5 + max((size - count) / here, 0.51 * (here > 4 * count)), 0.01)
                    / LANES
                )
            count += here
        if span >= limit or span > members * costs[members - 1]:
            return limit
        span *= 1.6


@step
def list_patterns(halves: Halves, half: int, bound: float, room: int) -> bool:
    """List the patterns cheaper than `bound`, and return whether they all fitted in `room`."""
    cost, top, parent, living = halves.cost[half], halves.top[half], halves.parent[half], halves.living
    size, count, fitted = np.uint64(1), 1, True
    living[0, 0] = 0
    for member in range(halves.members[half]):
        value, column = halves.member_cost[half, member], halves.member_top[half, member]
        if value < bound and count:
            reach = bound - halves.member_cost[half, member + 1] if bound < np.inf else np.inf
            now, later, kept = living[member & 1], living[~member & 1], np.uint64(0)
            fitted &= count <= room - np.int64(size)
            for index in range(min(count, room - np.int64(size))):
                old = now[index]
                total = cost[old] + value
                cost[size], top[size], parent[size] = total, top[old] ^ column, old
                # Both are written, and kept only by moving on: a branch here would be unpredictable.
                later[kept] = old
                kept += np.uint64(cost[old] < reach)
                later[kept] = size
                kept += np.uint64(total < reach)
                size += np.uint64(1)
            count = np.int64(kept)
            fitted &= count == 0 or np.int64(size) < room or member + 1 == halves.members[half]
        halves.ends[half, member] = size
    halves.patterns[half] = size
    return fitted


@step
def choose_free(halves: Halves, half: int, pattern: int, basis: Basis, chosen: int) -> int:
    """Add a pattern's free positions to the first `chosen` of `basis.chosen`, and return their new number."""
    member = 0
    while pattern >= halves.ends[half, member] and pattern:
        member += 1
    while pattern:
        while member and pattern < halves.ends[half, member - 1]:
            member -= 1
        if halves.member_free[half, member] != _PIVOT:
            basis.chosen[chosen] = halves.member_free[half, member]
            chosen += 1
        pattern = np.int64(halves.parent[half, pattern])
    return chosen


@step
def _odds(costs: Array, block: int, count: int, scale: float) -> Array:
    odds = exponential(as_float32(maximum(load(costs, block) * -scale, -24.0)))
    return where(lane_numbers() < count - block, odds, 0)


@step
def all_odds(halves: Halves, costs: Array, count: int, scale: float) -> float:
    """Return the summed odds exp(-scale cost) of all non-empty patterns on `count` positions."""
    lanes, total = splat(np.float32(0)), 0.0
    for block in range(0, count, LANES):
        odds = _odds(costs, block, count, scale)
        lanes = lanes + odds + lanes * odds
    store(halves.lanes, 0, lanes)
    for lane in range(LANES // 2):
        first, second = np.float64(halves.lanes[lane]), np.float64(halves.lanes[lane + LANES // 2])
        pair = first + second + first * second
        total = total * (1 + pair) + pair
    return total


@step
def listed_odds(halves: Halves, half: int, scale: float) -> float:
    """Return the summed odds of a list's non-empty patterns."""
    costs, count, total = halves.cost[half], halves.patterns[half], 0.0
    for block in range(0, count, LANES):
        total += lane_sum(where(lane_numbers() > -block, _odds(costs, block, count, scale), 0))
    return total
