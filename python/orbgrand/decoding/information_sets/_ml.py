"""`ml`: guess the error pattern while that is cheap, and otherwise search on an information set."""

from typing import Any, NamedTuple

from ..._kernels.jit import routine
from ...codes import MAX_CHECKS, Code
from .._result import ABANDONED, FOUND, PROVEN
from ..guessing import (
    Answer,
    BoundTables,
    Frame,
    Search,
    beats_every_rival,
    bounded_search,
    new_bound_search,
    rank_up_to,
    searches_with,
    sort_blocks,
)
from ._candidates import Candidates, begin_candidates, new_candidates, offer, take_best
from ._elimination import MOST_BITS, eliminate
from ._two_lists import TwoLists, new_two_lists, search_in_stages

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


@routine
def _on_information_set(
    lists: TwoLists, candidates: Candidates, frame: Frame, syndrome: Any, finite: int, flips: int, budget: int
) -> tuple[bool, int, int, float]:
    """Improve on the pattern in `frame.flips`, if any: (whether it is proven, queries, flips, their cost)."""
    sort_blocks(frame)
    usable = min(finite, MOST_BITS)
    rank_up_to(frame, 0, min(usable + 1, finite))
    begin_candidates(candidates)
    if flips:
        cost = 0.0
        for flip in range(flips):
            cost += frame.reliability[frame.flips[flip]]
        offer(candidates, frame.flips, flips, cost)
    queries, is_complete = 1, True
    if eliminate(lists.basis, frame, frame.position[:usable], syndrome):
        queries, is_complete, _, _ = search_in_stages(lists, candidates, budget)
    cost = candidates.tally[0].limit
    return (
        is_complete and (usable == finite or cost <= frame.value[usable]),
        queries,
        take_best(candidates, frame),
        cost,
    )


@searches_with(MlTables)
def _search(tables: MlTables, scratch: MlScratch, frame: Frame, syndrome: Any, finite: int) -> Answer:
    proven, queries, flips = bounded_search(tables.guessing, scratch.guessing, frame, syndrome, finite)
    if not proven and queries < tables.max_queries:
        proven, more, flips, cost = _on_information_set(
            scratch.lists, scratch.candidates, frame, syndrome, finite, flips, tables.max_queries - queries
        )
        queries += more
        proven = proven or beats_every_rival(
            frame, flips, cost, tables.guessing.distance, min(finite, MOST_BITS)
        )
    return (PROVEN if proven else FOUND) if flips else ABANDONED, queries, flips
