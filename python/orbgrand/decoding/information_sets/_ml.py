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
from ._two_lists import NO_WORD, TwoLists, new_two_lists, search_frame

# With few checks, guessing is always the quicker, except where a burst of weak bits swamps its first pass.
_FEW_CHECKS = 16
_BURST_LOOKUPS = 2048  # a first pass that needs more is taken for such a burst


class MlTables(NamedTuple):
    guessing: BoundTables
    max_queries: int


class MlScratch(NamedTuple):
    guessing: Any
    lists: TwoLists
    candidates: Candidates


def ml_switches_early(code: Code) -> bool:
    return code.n - code.k > _FEW_CHECKS


def _lookups_before_switching(code: Code, max_queries: int) -> int:
    if code.n - code.k > MAX_CHECKS:
        return 1  # guessing holds a syndrome in one word, so it gets only the hard decision
    if not ml_switches_early(code):
        return max_queries
    # Guessing gets about half of the time that an elimination takes. This line is a rough model of that time.
    return min(max_queries, 40 + min(code.n, MOST_BITS) // 2 + code.n // 4)


def ml_search(code: Code, max_queries: int) -> Search:
    first_pass = _BURST_LOOKUPS if max_queries > 2 * _BURST_LOOKUPS else max_queries
    tables, new_guessing = new_bound_search(code, _lookups_before_switching(code, max_queries), first_pass)
    return Search(
        MlTables(tables, max_queries),
        lambda: MlScratch(new_guessing(), new_two_lists(code, max_queries), new_candidates(code.n)),
    )


@searches_with(MlTables)
def _search(tables: MlTables, scratch: MlScratch, ranking: Ranking, syndrome: Any, finite: int) -> Answer:
    guess = bounded_search(tables.guessing, scratch.guessing, ranking, syndrome, finite)
    is_proven = guess.is_proven
    queries = guess.queries
    flips = guess.flips
    if not is_proven and queries < tables.max_queries:
        best = scratch.candidates
        budget = tables.max_queries - queries
        outcome = search_frame(
            scratch.lists, best, ranking, syndrome, finite, flips if flips else NO_WORD, budget
        )
        queries += outcome.queries
        flips = take_best(best, ranking)
        is_proven = outcome.is_complete or beats_every_rival(
            ranking, flips, best.tally[0].limit, tables.guessing.distance, min(finite, MOST_BITS)
        )
    if not flips:
        return ABANDONED, queries, flips
    return PROVEN if is_proven else FOUND, queries, flips
