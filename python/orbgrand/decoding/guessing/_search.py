"""What a search is, and how kernels find the right one."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..._kernels.jit import Function, chosen_by_class, step
from ..._support.checks import Array
from ._ranking import Ranking

Answer = tuple[int, int, int]  # status, queries, and the number of positions in ranking.flips


class Search(NamedTuple):
    """What an algorithm prepares: read-only tables, and a maker of one thread's scratch space.

    A search that needs Python's help abandons a frame until `plan(scratch, ranking, llr)` has prepared it.
    """

    tables: Any
    new_scratch: Callable[[], Any]
    plan: Callable[[Any, Ranking, Array], None] | None = None


def searches_with(tables: Any) -> Callable[[Function], Function]:
    """Register `search(tables, scratch, ranking, syndrome, finite) -> Answer` for a class of tables."""

    def register(search: Function) -> Function:
        tables.run_search = step(search)
        return search

    return register


@chosen_by_class
def run_search(tables: Any, scratch: Any, ranking: Ranking, syndrome: Any, finite: int) -> Answer:
    raise TypeError("only kernels can call a search")
