"""Exact maximum likelihood by branch and bound.

A stem is a pattern without its most reliable flip, which one look-up supplies. A pass admits the ranks
one by one, and adds each to every stem that can still afford it: the stem's cost, plus the least that
its remaining flips could add, must be within a bound and below the best pattern found. The bound grows
from pass to pass. A pass whose bound reaches the best pattern's cost proves that pattern the likeliest.
"""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._jit import step
from .._simd import LANES, count_ones, lane_mask, load
from ..codes import Code
from ._driver import Answer, Search, searches_with
from ._lookup import NONE, Lookup, first_candidate, new_lookup
from ._ranking import Frame, rank_up_to, sort_blocks
from ._result import ABANDONED, FOUND, PROVEN

_RANKS_AT_ONCE = 24
_GROWTH = 1.25  # of the bound; a pass then has about three times the stems of the one before
_RANK_SPAN = 1 << 16
_FIRST_REACH, _TINY = 1.001, 1e-46
_SETTLED, _UNSETTLED, _OUT_OF_BUDGET = range(3)


class MlTables(NamedTuple):
    lookup: Lookup
    max_queries: int
    distance: int  # a lower bound on the code's
    even: bool


class MlScratch(NamedTuple):
    """The stems of one pass, numbered as they are made; stem 0 is the empty pattern."""

    cost: Array
    left: Array  # what the stem leaves of the frame's syndrome
    origin: Array  # parent * _RANK_SPAN + added rank
    living: Array  # two lists, used in turn, of the stems that can afford the next rank
    path_rank: Array  # by depth, for `_odds_below`
    path_cost: Array


def ml_search(code: Code, max_queries: int) -> Search:
    def new_scratch() -> MlScratch:
        cost, left, origin = (np.empty(max_queries + 1, kind) for kind in ("f8", "u8", "i8"))
        living = np.empty((2, max_queries + 2), np.uint32)
        return MlScratch(cost, left, origin, living, np.empty(code.n + 1, np.int64), np.empty(code.n + 1))

    tables = MlTables(new_lookup(code._tables.columns), max_queries, code._distance, code.is_even)
    return Search(tables, new_scratch)


@step
def _cheapest_match(lookup: Lookup, frame: Frame, syndrome: Any) -> tuple[int, float]:
    """Return the least reliable position whose column is the syndrome, with its cost; infinite if none."""
    best, cost = 0, np.inf
    position = np.int64(first_candidate(lookup, syndrome))
    while position != NONE:
        if frame.columns[position] == syndrome and frame.reliability[position] < cost:
            best, cost = position, frame.reliability[position]
        position = np.int64(lookup.following[position])
    return best, cost


@step
def _single_flip_is_best(frame: Frame, cost: float, distance: int) -> bool:
    """Try to prove, without ranking, that one flip of this cost cannot be beaten.

    A rival flips at least max(distance - 1, 2) other bits. If few bits cost under half as much, two of
    those cost half or more each. If no bit costs less, the case is plainer still.
    """
    below = below_half = 0
    for block in range(0, len(frame.columns), LANES):
        reliability = load(frame.reliability, block)
        below += count_ones(lane_mask(reliability < cost))
        below_half += count_ones(lane_mask(reliability * 2.0 < cost))
    rival = max(distance - 1, 2)
    return (below < rival) | (below_half <= rival - 2)


@step
def _beats_every_rival(frame: Frame, flips: int, cost: float, distance: int, known: int) -> bool:
    """A rival flips at least distance - flips bits outside the pattern: is it dearer for those alone?"""
    needed, rival = distance - flips, 0.0
    for rank in range(known):
        if needed <= 0:
            break
        outside = True
        for flip in range(flips):
            outside &= frame.flips[flip] != frame.position[rank]
        rival += frame.value[rank] if outside else 0.0
        needed -= outside
    return rival >= cost


@step
def _keep(scratch: MlScratch, frame: Frame, stem: int, position: int) -> tuple[int, float]:
    """Write the stem plus one position, which may cancel, to `frame.flips`: (flips, cost)."""
    flips, cost, repeated = 0, 0.0, False
    while stem:
        member = frame.position[scratch.origin[stem] % _RANK_SPAN]
        stem = scratch.origin[stem] // _RANK_SPAN
        repeated |= member == position
        if member != position:
            frame.flips[flips] = member
            cost += frame.reliability[member]
            flips += 1
    if repeated:
        return flips, cost
    frame.flips[flips] = position
    return flips + 1, cost + frame.reliability[position]


@step
def _odds_below(scratch: MlScratch, frame: Frame, known: int, finite: int, bound: float, steps: int) -> float:
    """Sum the odds of the patterns cheaper than `bound`, stem by stem.

    If `steps` runs out the sum is too small, which errs towards low confidence.
    """
    rank_up_to(frame, known, finite)
    total, depth, rank, stem_odds = 0.0, 0, 0, 1.0
    scratch.path_cost[0] = 0.0
    while steps:
        if rank < finite and scratch.path_cost[depth] + frame.value[rank] < bound:
            cost = scratch.path_cost[depth] + frame.value[rank]
            total += stem_odds * frame.odds[frame.position[rank]]
            if rank + 1 < finite and cost + frame.value[rank + 1] < bound:
                scratch.path_rank[depth], scratch.path_cost[depth + 1] = rank, cost
                depth, stem_odds, steps = depth + 1, np.exp(-cost), steps - 1
            rank += 1
        elif depth:
            depth -= 1
            rank, stem_odds = scratch.path_rank[depth] + 1, np.exp(-scratch.path_cost[depth])
        else:
            break
    return total


@step
def _least_completion(even: bool, left: Any, cost: float, value: float, following: float) -> float:
    """Return the least cost of a pattern that adds a rank of this value, and later ones, to a stem.

    In an even code every reduced column has odd weight, so `left` has the parity of the flips to come.
    """
    return cost + value + (2 * following if even and count_ones(left) & 1 else following)


@step
def _value_or_infinity(frame: Frame, rank: int, finite: int) -> float:
    return np.float64(frame.value[np.uint64(rank)]) if rank < finite else np.inf


@step
def _one_pass(
    tables: MlTables,
    scratch: MlScratch,
    frame: Frame,
    finite: int,
    known: int,
    bound: float,
    budget: int,
    flips: int,
    best: float,
) -> tuple[int, int, int, int, float]:
    """Search the stems within `bound`: (outcome, look-ups, ranks known, best pattern's flips, its cost)."""
    living, count, made = scratch.living, 1, 0
    living[0, 0] = 0
    for rank in range(finite - 1):
        if rank + 3 > known:
            known = rank_up_to(frame, known, min(known + _RANKS_AT_ONCE, finite))
        value, column = np.float64(frame.value[rank]), frame.column[rank]
        second, third = (
            _value_or_infinity(frame, rank + 1, finite),
            _value_or_infinity(frame, rank + 2, finite),
        )
        now, later, kept = living[rank & 1], living[~rank & 1], np.uint64(0)
        if made + count > budget:
            count, third = budget - made, np.nan
        for index in range(count):
            stem, made = now[index], made + 1
            cost, left = scratch.cost[stem], scratch.left[stem]
            child = np.uint64(made)
            scratch.cost[child], scratch.left[child] = cost + value, left ^ column
            scratch.origin[child] = np.int64(stem) * _RANK_SPAN + rank
            if first_candidate(tables.lookup, left ^ column) != NONE:
                position, last_cost = _cheapest_match(tables.lookup, frame, left ^ column)
                if cost + value + last_cost < best:
                    flips, best = _keep(scratch, frame, made, position)
                    bound = min(bound, best)
                    if _beats_every_rival(frame, flips, best, tables.distance, known):
                        return _SETTLED, made, known, flips, best
            # Both are written, and kept only by moving on: a branch here would be unpredictable.
            later[kept] = stem
            kept += np.uint64(_least_completion(tables.even, left, cost, second, third) < bound)
            later[kept] = child
            kept += np.uint64(
                _least_completion(tables.even, left ^ column, cost + value, second, third) < bound
            )
        if np.isnan(third):
            return _OUT_OF_BUDGET, made, known, flips, best
        count = np.int64(kept)
        if count == 0:
            break
    return _SETTLED if bound >= best else _UNSETTLED, made, known, flips, best


@step
def _branch_and_bound(
    tables: MlTables, scratch: MlScratch, frame: Frame, syndrome: Any, finite: int, flips: int, best: float
) -> tuple[int, int, int, float, float, int]:
    """Improve on the pattern in `frame.flips`, if any.

    Returns (status, queries, flips, their cost, the cost below which nothing matches, ranks known).
    """
    sort_blocks(frame)
    known = rank_up_to(frame, 0, min(_RANKS_AT_ONCE, finite))
    if finite < 2 or _beats_every_rival(frame, flips, best, tables.distance, known):
        return PROVEN, 2, flips, best, best, known
    scratch.cost[0], scratch.left[0] = 0.0, syndrome
    queries, cleared = 2, 0.0
    # The first pass reaches a little way up the ranks, whatever the scale of the soft bits.
    bound = (np.float64(frame.value[0]) + frame.value[known - 1]) * _FIRST_REACH + _TINY
    while True:
        bound = best if best < bound * _GROWTH**2 else bound
        outcome, made, known, flips, best = _one_pass(
            tables, scratch, frame, finite, known, bound, tables.max_queries - queries, flips, best
        )
        queries += made
        if outcome == _OUT_OF_BUDGET:
            return FOUND, queries, flips, best, cleared, known
        if outcome == _SETTLED or (finite < 32 and made == (1 << finite - 1) - 1):
            return PROVEN, queries, flips, best, best, known
        cleared, bound = bound, bound * _GROWTH


@searches_with(MlTables)
def _search(
    tables: MlTables, scratch: MlScratch, frame: Frame, syndrome: Any, finite: int, weigh: bool
) -> Answer:
    if tables.max_queries < 2:
        return ABANDONED, 1, 0, 0.0
    frame.flips[0], best = _cheapest_match(tables.lookup, frame, syndrome)
    flips = int(best < np.inf)
    if flips and not weigh and _single_flip_is_best(frame, best, tables.distance):
        return PROVEN, 2, 1, 0.0
    status, queries, flips, best, cleared, known = _branch_and_bound(
        tables, scratch, frame, syndrome, finite, flips, best
    )
    if flips == 0:
        return ABANDONED, queries, 0, 0.0
    tested = 0.0
    if weigh:
        tested = np.exp(-best) + _odds_below(
            scratch, frame, known, finite, min(cleared, best), tables.max_queries
        )
    return status, queries, flips, tested
