"""`ml`: guess the error pattern while that is cheap, and otherwise search on an information set."""

from typing import Any, NamedTuple

from ...codes import MAX_CHECKS, Code
from .._result import ABANDONED, FOUND, PROVEN
from ..guessing import (
    Answer,
    BoundTables,
    Ranking,
    Search,
    beats_every_rival,
    bounded_search,
    new_bound_search,
    searches_with,
)
from ._candidates import Candidates, new_candidates, take_best
from ._elimination import MOST_BITS
from ._two_lists import TwoLists, new_two_lists, search_frame

_FEW_CHECKS = 16
# With few checks, guessing is always the quicker, except where a burst of weak bits swamps its first pass.
_BURST_LOOKUPS = 2048


class MlTables(NamedTuple):
    guessing: BoundTables
    max_queries: int


class MlScratch(NamedTuple):
    guessing: Any
    lists: TwoLists
    candidates: Candidates


def ml_switches_early(code: Code) -> bool:
    return code.n - code.k > _FEW_CHECKS


def ml_search(code: Code, max_queries: int) -> Search:
    checks, early = code.n - code.k, ml_switches_early(code)
    # Guessing gets about half of the time that an elimination takes.
    lookups = min(max_queries, 40 + min(code.n, MOST_BITS) // 2 + code.n // 4) if early else max_queries
    first_pass = _BURST_LOOKUPS if max_queries > 2 * _BURST_LOOKUPS else max_queries
    tables, new_guessing = new_bound_search(code, lookups if checks <= MAX_CHECKS else 1, first_pass)
    return Search(
        MlTables(tables, max_queries),
        lambda: MlScratch(new_guessing(), new_two_lists(code, max_queries), new_candidates(code.n)),
    )


@searches_with(MlTables)
def _search(tables: MlTables, scratch: MlScratch, ranking: Ranking, syndrome: Any, finite: int) -> Answer:
    proven, queries, flips, _ = bounded_search(tables.guessing, scratch.guessing, ranking, syndrome, finite)
    if not proven and queries < tables.max_queries:
        best, budget = scratch.candidates, tables.max_queries - queries
        more, proven, _ = search_frame(
            scratch.lists, best, ranking, syndrome, finite, flips if flips else -1, budget
        )
        queries, flips = queries + more, take_best(best, ranking)
        cost, distance = best.tally[0].limit, tables.guessing.distance
        proven = proven or beats_every_rival(ranking, flips, cost, distance, min(finite, MOST_BITS))
    return (PROVEN if proven else FOUND) if flips else ABANDONED, queries, flips
