"""SGRAND (Solomon, Duffy and Medard): patterns in exact order of likelihood, made for each frame."""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._support.checks import Array
from ...patterns import Enumeration, advance, begin, new_enumeration
from .._result import ABANDONED, PROVEN
from ._ranking import Frame, rank_up_to, sort_blocks
from ._search import Answer, Search, searches_with

_RANKS_AT_ONCE = 16


class SgrandTables(NamedTuple):
    max_queries: int


class SgrandScratch(NamedTuple):
    patterns: Enumeration
    left: Array  # what each pattern leaves of the frame's syndrome


def sgrand_search(count: int) -> Search:
    return Search(
        SgrandTables(count), lambda: SgrandScratch(new_enumeration(count), np.empty(count, np.uint64))
    )


@step
def _write_flips(patterns: Enumeration, frame: Frame, index: int) -> int:
    flips = 0
    while index:
        frame.flips[flips] = frame.position[patterns.last[index]]
        index = patterns.parent[index]
        flips += 1
    return flips


@searches_with(SgrandTables)
def _search(tables: SgrandTables, scratch: SgrandScratch, frame: Frame, syndrome: Any, finite: int) -> Answer:
    patterns, left = scratch
    sort_blocks(frame)
    known = rank_up_to(frame, 0, min(_RANKS_AT_ONCE, finite))
    size = begin(patterns, frame.value) if finite else 0
    left[0] = syndrome
    index = 1
    while size and index < tables.max_queries:
        size = advance(patterns, frame.value, finite, size, index)
        last = patterns.last[index]
        left[index] = left[patterns.parent[index]] ^ frame.column[last]
        if left[index] == 0:
            return PROVEN, index + 1, _write_flips(patterns, frame, index)
        if last + 3 > known:  # the heap may now hold rank last + 1, whose successor needs one more
            known = rank_up_to(frame, known, min(known + _RANKS_AT_ONCE, finite))
        index += 1
    return ABANDONED, index, 0
