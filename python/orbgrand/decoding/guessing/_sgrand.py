"""SGRAND (Solomon, Duffy and Medard): patterns in exact order of likelihood.

Its word is the cheapest match, and its queries are the number of cheaper patterns. So branch and bound finds
the word, and the patterns are only counted. A heap that makes them one by one settles the first few, and
ties.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._support.checks import Array
from ...codes import Code
from ...patterns import Enumeration, advance, begin, new_enumeration
from .._result import ABANDONED, PROVEN
from ._branch_and_bound import BoundScratch, BoundTables, bounded_search, new_bound_search
from ._ranking import Ranking, rank_up_to, sort_blocks
from ._search import Answer, Search, searches_with

_RANKS_AT_ONCE = 16
_FIRST_FEW = 4  # queries made one by one, which spares an easy frame the search and the count
_TIE = 1e-12  # costs this close may be equal, but for the order of adding them


class SgrandTables(NamedTuple):
    max_queries: int
    bound: BoundTables


class SgrandScratch(NamedTuple):
    patterns: Enumeration
    left: Array  # what each pattern leaves of the frame's syndrome
    bound: BoundScratch
    path_rank: Array  # by depth, while counting
    path_cost: Array


def sgrand_search(code: Code, count: int) -> Search:
    tables, new_bound = new_bound_search(code, count, count)

    def new_scratch() -> SgrandScratch:
        paths = np.empty(code.n + 1, np.int64), np.empty(code.n + 1)
        return SgrandScratch(new_enumeration(count), np.empty(count, np.uint64), new_bound(), *paths)

    return Search(SgrandTables(count, tables), new_scratch)


@step
def _write_flips(patterns: Enumeration, ranking: Ranking, index: int) -> int:
    flips = 0
    while index:
        ranking.flips[flips] = ranking.position[patterns.last[index]]
        index = patterns.parent[index]
        flips += 1
    return flips


@step
def _one_by_one(scratch: SgrandScratch, ranking: Ranking, syndrome: Any, finite: int, limit: int) -> Answer:
    patterns = scratch.patterns
    left = scratch.left
    sort_blocks(ranking)
    known = rank_up_to(ranking, 0, min(_RANKS_AT_ONCE, limit + 2, finite))
    size = begin(patterns, ranking.value) if finite else 0
    left[0] = syndrome
    index = 1
    while size and index < limit:
        size = advance(patterns, ranking.value, finite, size, index)
        last = patterns.last[index]
        left[index] = left[patterns.parent[index]] ^ ranking.column[last]
        if left[index] == 0:
            return PROVEN, index + 1, _write_flips(patterns, ranking, index)
        if last + 3 > known:  # the heap may now hold rank last + 1, whose successor needs one more
            known = rank_up_to(ranking, known, min(known + _RANKS_AT_ONCE, finite))
        index += 1
    return ABANDONED, index, 0


@step
def _count_below(
    scratch: SgrandScratch, ranking: Ranking, finite: int, cost: float, limit: int
) -> tuple[int, int]:
    """Count the non-empty patterns that are (cheaper than `cost`, tied with it), up to `limit` cheaper ones.

    A pattern's extensions by one rank are counted at once, by finding where the ranks become too dear.
    """
    low = cost * (1 - _TIE)
    high = cost * (1 + _TIE)
    sort_blocks(ranking)
    known = 0
    while known < finite and (known == 0 or ranking.value[known - 1] <= high):
        known = rank_up_to(ranking, known, min(known + _RANKS_AT_ONCE, finite))

    # Walk depth first. The pattern in hand has `depth` flips, costs `total`, and may add `rank` or a higher.
    cheaper = tied = depth = rank = 0
    total = 0.0
    while cheaper < limit:
        # Bisect, without a branch, for the last rank that leaves it cheaper.
        last = rank - 1
        size = known - rank + 1
        while size > 1:
            last += (size >> 1) * (total + ranking.value[np.uint64(last + (size >> 1))] < low)
            size -= size >> 1
        cheaper += last + 1 - rank
        while last + 1 < known and total + ranking.value[np.uint64(last + 1)] <= high and tied < 2:
            last += 1
            tied += 1
        # Back up to a pattern that can afford two more flips, and take the first of them.
        while not (rank + 1 < known and total + ranking.value[rank] + ranking.value[rank + 1] <= high):
            if depth == 0 or tied > 1:
                return cheaper, tied
            depth -= 1
            rank = scratch.path_rank[depth] + 1
            total = scratch.path_cost[depth]
        scratch.path_rank[depth] = rank
        scratch.path_cost[depth] = total
        total += ranking.value[rank]
        depth += 1
        rank += 1
        if tied > 1:
            break
    return cheaper, tied


@searches_with(SgrandTables)
def _search(
    tables: SgrandTables, scratch: SgrandScratch, ranking: Ranking, syndrome: Any, finite: int
) -> Answer:
    limit = min(_FIRST_FEW, tables.max_queries)
    while True:  # at most twice; a second call of `_one_by_one` would be inlined and compiled again
        status, queries, flips = _one_by_one(scratch, ranking, syndrome, finite, limit)
        if status == PROVEN or limit == tables.max_queries:
            return status, queries, flips
        limit = tables.max_queries
        guess = bounded_search(tables.bound, scratch.bound, ranking, syndrome, finite)
        cheaper, tied = _count_below(scratch, ranking, finite, guess.cleared, limit - 1)
        if cheaper >= limit - 1:
            return ABANDONED, limit, 0
        if guess.is_proven and guess.flips and tied == 1:
            return PROVEN, cheaper + 2, guess.flips  # with the hard decision, and the match itself
        # Counting has not settled the order, as with a tie. Only the heap can.
