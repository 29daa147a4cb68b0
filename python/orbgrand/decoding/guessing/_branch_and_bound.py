"""Exact maximum likelihood by branch and bound.

A stem is a pattern without its ending: the one or two most reliable flips, which a look-up supplies.
A pass admits the ranks one by one, and adds each to every stem that can still afford it: the stem's cost,
plus the least that its remaining flips could add, must be within a bound and below the best pattern found.
The bound grows from pass to pass. A pass whose bound reaches the best pattern's cost proves it the likeliest.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import LANES, count_ones, lane_mask, load
from ..._support.checks import Array
from ...codes import Code
from ._endings import Endings, add_ending, cheapest_ending, new_endings
from ._lookup import NONE, Lookup, first_candidate, new_lookup
from ._ranking import Ranking, rank_up_to, sort_blocks

_RANKS_AT_ONCE = 24  # ranked at a time, and the reach of the first pass
_GROWTH = 1.4  # of the bound; a pass then has several times the stems of the one before
_RANK_SPAN = 1 << 16  # above every rank
# The first bound lies just above a sum of two reliabilities, so that ties are within it, even ties at zero.
_JUST_ABOVE = 1.001
_TINY = 1e-46  # below every positive float32
_SETTLED, _UNSETTLED, _OUT_OF_BUDGET = range(3)


class BoundTables(NamedTuple):
    lookup: Lookup
    endings: Endings
    max_queries: int
    first_pass: int  # the most look-ups in it
    distance: int  # a lower bound on the code's
    even: bool


class BoundScratch(NamedTuple):
    """The stems of one pass, numbered as they are made; stem 0 is the empty pattern."""

    cost: Array
    left: Array  # what the stem leaves of the frame's syndrome
    origin: Array  # parent * _RANK_SPAN + added rank
    extendable: Array  # the stems that can afford this rank, and the next: two rows that swap roles


class _Pass(NamedTuple):
    outcome: int  # _SETTLED, _UNSETTLED or _OUT_OF_BUDGET
    lookups: int
    known: int  # ranks
    flips: int  # of the best pattern so far
    cost: float


class Guess(NamedTuple):
    is_proven: bool  # no pattern is cheaper than the one found
    queries: int
    flips: int  # of that pattern, which is in `ranking.flips`; 0 if none was found
    cleared: float  # the cost below which nothing matches


def new_bound_search(
    code: Code, max_queries: int, first_pass: int
) -> tuple[BoundTables, Callable[[], BoundScratch]]:
    """Return the tables, and a maker of scratch space. With one query, nothing is looked up."""

    def new_scratch() -> BoundScratch:
        cost, left, origin = (np.empty(max_queries + 1, kind) for kind in ("f8", "u8", "i8"))
        return BoundScratch(cost, left, origin, np.empty((2, max_queries + 2), np.uint32))

    endings = new_endings(code, allow_pairs=max_queries > 2)  # trying all pairs is query 3
    lookup = endings.lookup if endings.size == 1 else new_lookup(code._tables.columns)
    return BoundTables(lookup, endings, max_queries, first_pass, code._distance, code.is_even), new_scratch


@step
def _cheapest_flip(lookup: Lookup, ranking: Ranking, syndrome: Any) -> tuple[int, float]:
    """Return the best single flip and its cost, infinite if there is none. Most frames need no more."""
    best, cost = 0, np.inf
    position = np.int64(first_candidate(lookup, syndrome))
    while position != NONE:
        if ranking.columns[position] == syndrome and ranking.reliability[position] < cost:
            best, cost = position, ranking.reliability[position]
        position = np.int64(lookup.following[position])
    return best, cost


@step
def _single_flip_is_best(ranking: Ranking, cost: float, distance: int) -> bool:
    """Try to prove, without ranking, that one flip of this cost cannot be beaten.

    A rival flips at least max(distance - 1, 2) other bits. If few bits cost under half as much, two of
    those cost half or more each. If no bit costs less, the case is plainer still.
    """
    below = below_half = 0
    for block in range(0, len(ranking.columns), LANES):
        reliability = load(ranking.reliability, block)
        below += count_ones(lane_mask(reliability < cost))
        below_half += count_ones(lane_mask(reliability * 2.0 < cost))
    rival = max(distance - 1, 2)
    return (below < rival) | (below_half <= rival - 2)


@step
def beats_every_rival(ranking: Ranking, flips: int, cost: float, distance: int, known: int) -> bool:
    """A rival flips at least distance - flips bits outside the pattern: is it dearer for those alone?"""
    needed = distance - flips
    rival = 0.0
    for rank in range(known):
        if needed <= 0:
            break
        outside = True
        for flip in range(flips):
            outside &= ranking.flips[flip] != ranking.position[rank]
        rival += ranking.value[rank] if outside else 0.0
        needed -= outside
    return rival >= cost


@step
def _write_stem(scratch: BoundScratch, ranking: Ranking, stem: int) -> int:
    """Write a stem's positions to `ranking.flips`, and return how many they are."""
    flips = 0
    while stem:
        ranking.flips[flips] = ranking.position[scratch.origin[stem] % _RANK_SPAN]
        stem = scratch.origin[stem] // _RANK_SPAN
        flips += 1
    return flips


@step
def _least_completion(ranking: Ranking, rank: int, flips: int, finite: int) -> tuple[float, float]:
    """Return the least cost of `flips` more flips from this rank up, and the least for one beyond those."""
    if rank + flips > finite:
        return np.inf, np.inf
    least = 0.0
    for offset in range(flips):
        least += ranking.value[np.uint64(rank + offset)]
    return least, ranking.value[np.uint64(rank + flips - 1)]


@step
def _needs_one_more(tables: BoundTables, left: Any) -> bool:
    """In an even code every reduced column has odd weight, so `left` has the parity of the flips to come."""
    return tables.even and (count_ones(left) + tables.endings.size) & 1 == 0


@step
def _one_pass(
    tables: BoundTables,
    scratch: BoundScratch,
    ranking: Ranking,
    finite: int,
    known: int,
    bound: float,
    budget: int,
    flips: int,
    best: float,
) -> _Pass:
    """Search the stems within `bound` for a match cheaper than `best`, in at most `budget` look-ups."""
    endings = tables.endings
    scratch.extendable[0, 0] = 0
    count = 1  # stems that can afford the rank in hand: at first, the empty one
    made = 0
    for rank in range(finite - endings.size):
        if rank + 4 > known:  # this rank, the next, and an ending of two
            known = rank_up_to(ranking, known, min(known + _RANKS_AT_ONCE, finite))
        value = np.float64(ranking.value[rank])
        column = ranking.column[rank]
        least, one_more = _least_completion(ranking, rank + 1, endings.size + 1, finite)
        now = scratch.extendable[rank & 1]
        later = scratch.extendable[~rank & 1]
        kept = np.uint64(0)
        affordable = min(count, budget - made)
        for index in range(affordable):
            stem = now[index]
            made += 1
            cost, left = scratch.cost[stem], scratch.left[stem]
            child = np.uint64(made)
            scratch.cost[child] = cost + value
            scratch.left[child] = left ^ column
            scratch.origin[child] = np.int64(stem) * _RANK_SPAN + rank
            ending, last_cost = cheapest_ending(endings, ranking, left ^ column)
            if cost + value + last_cost < best:
                flips, best = add_ending(endings, ranking, _write_stem(scratch, ranking, made), ending)
                bound = min(bound, best)
                if beats_every_rival(ranking, flips, best, tables.distance, known):
                    return _Pass(_SETTLED, made, known, flips, best)
            # Both are written, and kept only by moving on: a branch here would be unpredictable.
            later[kept] = stem
            surplus = one_more if _needs_one_more(tables, left) else 0.0
            kept += np.uint64(cost + least + surplus < bound)
            later[kept] = child
            surplus = one_more if _needs_one_more(tables, left ^ column) else 0.0
            kept += np.uint64(cost + value + least + surplus < bound)
        if affordable < count:
            return _Pass(_OUT_OF_BUDGET, made, known, flips, best)
        count = np.int64(kept)
        if count == 0:
            break
    return _Pass(_SETTLED if bound >= best else _UNSETTLED, made, known, flips, best)


@step
def _branch_and_bound(
    tables: BoundTables,
    scratch: BoundScratch,
    ranking: Ranking,
    syndrome: Any,
    finite: int,
    flips: int,
    best: float,
) -> Guess:
    """Improve on the pattern in `ranking.flips`, if any."""
    queries = 2  # the hard decision, and all single flips
    size = tables.endings.size
    if size == 2:
        ending, cost = cheapest_ending(tables.endings, ranking, syndrome)
        queries += 1
        if cost < best:
            flips, best = add_ending(tables.endings, ranking, 0, ending)
    sort_blocks(ranking)
    known = rank_up_to(ranking, 0, min(_RANKS_AT_ONCE, finite))
    if finite <= size or beats_every_rival(ranking, flips, best, tables.distance, known):
        return Guess(True, queries, flips, best)
    scratch.cost[0], scratch.left[0] = 0.0, syndrome
    # The first pass reaches a little way up the ranks, whatever the scale of the soft bits.
    bound = (np.float64(ranking.value[0]) + ranking.value[known - 1]) * _JUST_ABOVE + _TINY
    budget = min(tables.first_pass, tables.max_queries - queries)
    cleared = 0.0
    while True:
        if best < bound * _GROWTH**2:  # near enough to finish in one pass
            bound = best
        done = _one_pass(tables, scratch, ranking, finite, known, bound, budget, flips, best)
        queries += done.lookups
        known = done.known
        flips = done.flips
        best = done.cost
        if done.outcome == _OUT_OF_BUDGET:
            return Guess(False, queries, flips, min(cleared, best))
        made_every_stem = finite < 32 and done.lookups == (1 << (finite - size)) - 1
        if done.outcome == _SETTLED or made_every_stem:
            return Guess(True, queries, flips, best)
        cleared = bound
        bound *= _GROWTH
        budget = tables.max_queries - queries


@step
def bounded_search(
    tables: BoundTables, scratch: BoundScratch, ranking: Ranking, syndrome: Any, finite: int
) -> Guess:
    """Search for the cheapest match, and put the best one found in `ranking.flips`."""
    if tables.max_queries < 2:
        return Guess(False, 1, 0, 0.0)
    ranking.flips[0], best = _cheapest_flip(tables.lookup, ranking, syndrome)
    flips = 1 if best < np.inf else 0
    if flips and _single_flip_is_best(ranking, best, tables.distance):
        return Guess(True, 2, 1, best)
    return _branch_and_bound(tables, scratch, ranking, syndrome, finite, flips, best)
