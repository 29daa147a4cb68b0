"""`ml` for a sparse code with many checks.

The two lists find a frame's word if few of its most reliable bits are wrong. So a frame that propagation does
not settle is searched once for each snapshot, as if that were the frame. Of all the codewords met, the one
that best fits the channel's own soft bits is kept.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._support.checks import Array
from ...codes import MAX_CHECKS, Code, CodeTables, any_syndrome
from .._result import ABANDONED, FOUND, PROVEN
from ..guessing import (
    Answer,
    Ranking,
    Search,
    beats_every_rival,
    new_ranking,
    rank_up_to,
    searches_with,
    sort_blocks,
    take_reliabilities,
    write_differences,
)
from ..information_sets import NO_WORD, Candidates, TwoLists, new_candidates, new_two_lists, search_frame
from ._graph import Graph, new_graph
from ._snapshots import Propagation, new_propagation, propagate

# A sparse code's patterns crowd into few values of the window. With the usual 4 pairs per query, the
# CCSDS (256,128) code has half as many errors again; more than this gains little.
_PAIRS_PER_QUERY = 24
_CANDIDATES = 8  # that a search keeps: the best by a snapshot need not be the best by the channel
_ENOUGH_FINDS = 3  # of the best word, by different snapshots. Going on takes half as long again, for nothing
_SHARE_OF_BUDGET = 2  # a search may take one part in so many of what is left; most stop well short of that

_FEW_MESSAGE_BITS = 32  # the two ways are about even at 27

_BEST = np.dtype([("cost", "f8"), ("flips", "i8"), ("finds", "i8")])


class PropagatingTables(NamedTuple):
    graph: Graph
    code: CodeTables
    max_queries: int
    distance: int  # a lower bound on the code's


class PropagatingScratch(NamedTuple):
    propagation: Propagation
    word: Array  # the codeword in hand
    best: Array  # one record; its flips are in the frame's ranking
    ranking: Ranking  # of the snapshot in hand
    lists: TwoLists
    candidates: Candidates


def ml_propagates(code: Code) -> bool:
    """With few checks or few message bits, the lists alone come as near to maximum likelihood, and sooner."""
    is_large = code.n - code.k > MAX_CHECKS and code.k > _FEW_MESSAGE_BITS
    is_linear = not code._offset.any()  # only CRCs have cosets, and none is sparse
    return is_large and is_linear and code._sparse_checks is not None


def propagating_ml_search(code: Code, max_queries: int) -> Search:
    assert code._sparse_checks is not None
    graph = new_graph(code, code._sparse_checks)
    tables = code._tables

    def new_scratch() -> PropagatingScratch:
        return PropagatingScratch(
            propagation=new_propagation(code, graph),
            word=np.zeros(code.n, np.uint8),
            best=np.zeros(1, _BEST),
            ranking=new_ranking(tables.columns, len(tables.words)),
            lists=new_two_lists(code, max_queries, _PAIRS_PER_QUERY),
            candidates=new_candidates(code.n, room=_CANDIDATES),
        )

    return Search(PropagatingTables(graph, tables, max_queries, code._distance), new_scratch)


@step
def _offer_word(scratch: PropagatingScratch, ranking: Ranking) -> None:
    """Keep the codeword in hand, if it fits the channel's soft bits better than any before."""
    beliefs = scratch.propagation.beliefs
    best = scratch.best[0]
    cost = 0.0
    for position in range(len(scratch.word)):
        if scratch.word[position] != beliefs.received[position]:
            cost += ranking.reliability[position]
    if cost < best.cost:
        best.cost = cost
        best.flips = write_differences(ranking, scratch.word, beliefs.received)
        best.finds = 0
    best.finds += cost == best.cost


@step
def _flip_candidate(scratch: PropagatingScratch, place: int) -> None:
    kept = scratch.candidates.kept[place]
    for flip in range(kept.flips):
        scratch.word[scratch.candidates.positions[kept.row, flip]] ^= 1


@step
def _search_near(
    tables: PropagatingTables, scratch: PropagatingScratch, ranking: Ranking, soft: Array, budget: int
) -> int:
    """Offer the codewords that lie nearest to some soft bits, and return the queries."""
    own = scratch.ranking
    syndrome = any_syndrome(tables.code, soft, scratch.word, own.syndrome)
    if syndrome == 0:
        _offer_word(scratch, ranking)
        return 0
    if budget < 1:
        return 0
    finite = take_reliabilities(own, soft)
    outcome = search_frame(scratch.lists, scratch.candidates, own, syndrome, finite, NO_WORD, budget)
    for place in range(scratch.candidates.tally[0].count):
        _flip_candidate(scratch, place)
        _offer_word(scratch, ranking)
        _flip_candidate(scratch, place)
    return outcome.queries


@step
def _is_proven(ranking: Ranking, flips: int, cost: float, distance: int, finite: int) -> bool:
    if flips >= distance:
        return False
    sort_blocks(ranking)
    return beats_every_rival(ranking, flips, cost, distance, rank_up_to(ranking, 0, min(distance, finite)))


@searches_with(PropagatingTables)
def _search(
    tables: PropagatingTables, scratch: PropagatingScratch, ranking: Ranking, syndrome: Any, finite: int
) -> Answer:
    propagation = scratch.propagation
    iterations, has_settled = propagate(tables.graph, propagation, ranking, syndrome, tables.max_queries - 1)
    queries = 1 + iterations
    if not has_settled and queries == tables.max_queries:
        return ABANDONED, queries, 0
    best = scratch.best[0]
    best.cost = np.inf
    best.flips = best.finds = 0
    # A settled frame is a codeword, unless it fails a heavy check that the graph leaves out.
    posterior = propagation.beliefs.posterior[: len(scratch.word)]
    for row in range(1 if has_settled else len(propagation.snapshots)):
        soft = posterior if has_settled else propagation.snapshots[row]
        queries += _search_near(
            tables, scratch, ranking, soft, (tables.max_queries - queries) // _SHARE_OF_BUDGET
        )
        if best.finds == _ENOUGH_FINDS:
            break
    if best.cost == np.inf:
        return ABANDONED, queries, 0
    is_proven = _is_proven(ranking, best.flips, best.cost, tables.distance, finite)
    return PROVEN if is_proven else FOUND, queries, best.flips
