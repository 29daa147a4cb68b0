"""`bp`: sum-product decoding of true LLRs on the checks as they were given, with the flooding schedule."""

from typing import Any, NamedTuple

from ...codes import Code
from .._result import ABANDONED, FOUND
from ..guessing import Answer, Ranking, Search, searches_with, write_differences
from ._graph import Graph, new_graph
from ._sum_product import Beliefs, begin, has_settled, iterate, new_beliefs, take_syndrome


class BpTables(NamedTuple):
    graph: Graph
    iterations: int


def bp_search(code: Code, iterations: int, max_queries: int) -> Search:
    """The hard decision is the first query, and each iteration another."""
    graph = new_graph(code, code._checks)
    return Search(BpTables(graph, min(iterations, max_queries - 1)), lambda: new_beliefs(graph, code.n))


@searches_with(BpTables)
def _search(tables: BpTables, beliefs: Beliefs, ranking: Ranking, syndrome: Any, finite: int) -> Answer:
    take_syndrome(tables.graph, beliefs, ranking, syndrome)
    begin(beliefs, ranking, 1.0)
    for iteration in range(tables.iterations):
        iterate(tables.graph, beliefs, False, 1.0)
        if has_settled(tables.graph, beliefs):
            return FOUND, iteration + 2, write_differences(ranking, beliefs.posterior, beliefs.received)
    return ABANDONED, tables.iterations + 1, 0
