"""Exact maximum likelihood by branch and bound.

A stem is a pattern without its ending: the one or two most reliable flips, which a look-up supplies.
A pass admits the ranks one by one, and adds each to every stem that can still afford it: the stem's cost,
plus the least that its remaining flips could add, must be within a bound and below the best pattern found.
The bound grows from pass to pass. A pass whose bound reaches the best pattern's cost proves it the likeliest.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import LANES, count_ones, lane_mask, load
from ..._support.checks import Array
from ...codes import Code
from .._result import ABANDONED, FOUND, PROVEN
from ._driver import Answer, Search, searches_with
from ._endings import Endings, add_ending, cheapest_ending, new_endings
from ._lookup import NONE, Lookup, first_candidate, new_lookup
from ._ranking import Frame, rank_up_to, sort_blocks

_RANKS_AT_ONCE = 24
_GROWTH = 1.4  # of the bound; a pass then has several times the stems of the one before
_RANK_SPAN = 1 << 16
_FIRST_REACH, _TINY = 1.001, 1e-46
_SETTLED, _UNSETTLED, _OUT_OF_BUDGET = range(3)


class MlTables(NamedTuple):
    lookup: Lookup
    endings: Endings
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

    endings = new_endings(code, allow_pairs=max_queries > 2)  # trying all pairs is query 3
    tables = MlTables(new_lookup(code._tables.columns), endings, max_queries, code._distance, code.is_even)
    return Search(tables, new_scratch)


@step
def _cheapest_flip(lookup: Lookup, frame: Frame, syndrome: Any) -> tuple[int, float]:
    """Return the best single flip and its cost, infinite if there is none. Most frames need no more."""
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
def _write_stem(scratch: MlScratch, frame: Frame, stem: int) -> int:
    """Write a stem's positions to `frame.flips`, and return how many they are."""
    flips = 0
    while stem:
        frame.flips[flips] = frame.position[scratch.origin[stem] % _RANK_SPAN]
        stem, flips = scratch.origin[stem] // _RANK_SPAN, flips + 1
    return flips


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
def _least_completion(frame: Frame, rank: int, flips: int, finite: int) -> tuple[float, float]:
    """Return the least cost of `flips` more flips from this rank up, and the least for one beyond those."""
    if rank + flips > finite:
        return np.inf, np.inf
    least = 0.0
    for offset in range(flips):
        least += frame.value[np.uint64(rank + offset)]
    return least, frame.value[np.uint64(rank + flips - 1)]


@step
def _needs_one_more(tables: MlTables, left: Any) -> bool:
    """In an even code every reduced column has odd weight, so `left` has the parity of the flips to come."""
    return tables.even and (count_ones(left) + tables.endings.size) & 1 == 0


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
    living, endings, count, made = scratch.living, tables.endings, 1, 0
    living[0, 0] = 0
    for rank in range(finite - endings.size):
        if rank + 4 > known:
            known = rank_up_to(frame, known, min(known + _RANKS_AT_ONCE, finite))
        value, column = np.float64(frame.value[rank]), frame.column[rank]
        least, one_more = _least_completion(frame, rank + 1, endings.size + 1, finite)
        now, later, kept = living[rank & 1], living[~rank & 1], np.uint64(0)
        affordable = min(count, budget - made)
        for index in range(affordable):
            stem, made = now[index], made + 1
            cost, left = scratch.cost[stem], scratch.left[stem]
            child = np.uint64(made)
            scratch.cost[child], scratch.left[child] = cost + value, left ^ column
            scratch.origin[child] = np.int64(stem) * _RANK_SPAN + rank
            ending, last_cost = cheapest_ending(endings, frame, left ^ column)
            if cost + value + last_cost < best:
                flips, best = add_ending(endings, frame, _write_stem(scratch, frame, made), ending)
                bound = min(bound, best)
                if _beats_every_rival(frame, flips, best, tables.distance, known):
                    return _SETTLED, made, known, flips, best
            # Both are written, and kept only by moving on: a branch here would be unpredictable.
            later[kept] = stem
            kept += np.uint64(cost + least + (one_more if _needs_one_more(tables, left) else 0.0) < bound)
            later[kept] = child
            surplus = one_more if _needs_one_more(tables, left ^ column) else 0.0
            kept += np.uint64(cost + value + least + surplus < bound)
        if affordable < count:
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
    queries, cleared, size = 2, 0.0, tables.endings.size
    if size == 2:
        ending, cost = cheapest_ending(tables.endings, frame, syndrome)
        queries += 1
        if cost < best:
            flips, best = add_ending(tables.endings, frame, 0, ending)
    sort_blocks(frame)
    known = rank_up_to(frame, 0, min(_RANKS_AT_ONCE, finite))
    if finite <= size or _beats_every_rival(frame, flips, best, tables.distance, known):
        return PROVEN, queries, flips, best, best, known
    scratch.cost[0], scratch.left[0] = 0.0, syndrome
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
        if outcome == _SETTLED or (finite < 32 and made == (1 << finite - size) - 1):
            return PROVEN, queries, flips, best, best, known
        cleared, bound = bound, bound * _GROWTH


@searches_with(MlTables)
def _search(
    tables: MlTables, scratch: MlScratch, frame: Frame, syndrome: Any, finite: int, weigh: bool
) -> Answer:
    if tables.max_queries < 2:
        return ABANDONED, 1, 0, 0.0
    frame.flips[0], best = _cheapest_flip(tables.lookup, frame, syndrome)
    flips = int(best < np.inf)
    status, queries, cleared, known = PROVEN, 2, best, 0
    if not (flips and _single_flip_is_best(frame, best, tables.distance)):
        status, queries, flips, best, cleared, known = _branch_and_bound(
            tables, scratch, frame, syndrome, finite, flips, best
        )
    elif weigh:
        sort_blocks(frame)
    if flips == 0:
        return ABANDONED, queries, 0, 0.0
    tested = 0.0
    if weigh:
        tested = np.exp(-best) + _odds_below(
            scratch, frame, known, finite, min(cleared, best), tables.max_queries
        )
    return status, queries, flips, tested
