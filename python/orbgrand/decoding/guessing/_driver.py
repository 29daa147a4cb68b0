"""The loop over frames that every search method shares."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from ..._kernels.jit import OPTIONS, Function, kernel, step
from ..._kernels.simd import prefetch
from ..._support.checks import Array
from ...codes import CodeTables, syndrome_of
from .._result import ABANDONED, PROVEN, REJECTED
from ._ranking import Frame, take_reliabilities

# A search's answer: (status, queries, number of positions in frame.flips, summed odds of the non-empty
# patterns that it tested). The last is needed only when the search is asked for it.
Answer = tuple[int, int, int, float]

NO_CONFIDENCE = -1.0
_PREFETCH_AHEAD, _CACHE_LINE = 512, 16  # in soft bits

_SEARCHES: dict[type, Callable[..., Answer]] = {}


class Search(NamedTuple):
    """What an algorithm prepares: read-only tables, and a maker of one thread's scratch space.

    A search that needs Python's help abandons a frame until `plan(scratch, frame, llr)` has prepared it.
    """

    tables: Any
    new_scratch: Callable[[], Any]
    plan: Callable[[Any, Frame, Array], None] | None = None


def searches_with(tables: type) -> Callable[[Function], Function]:
    """Register `search(tables, scratch, frame, syndrome, finite, weigh) -> Answer` for a class of tables."""

    def register(search: Function) -> Function:
        _SEARCHES[tables] = step(search)
        return search

    return register


def _search(tables: Any, scratch: Any, frame: Frame, syndrome: Any, finite: int, weigh: bool) -> Answer:
    raise TypeError("only kernels can call a search")


@overload(_search, jit_options={"forceinline": True, **OPTIONS}, strict=False)
def _choose_search(tables: types.NamedTuple, *_: Any) -> Any:
    """Pick the search by its tables' class, while compiling."""
    search = _SEARCHES[tables.instance_class]
    return lambda tables, *rest: search(tables, *rest)


@step
def _take_odds(frame: Frame) -> float:
    """Store each bit's odds of being wrong, and return the summed odds of all non-empty patterns."""
    total = 0.0
    for position in range(len(frame.odds)):
        odds = np.exp(-np.float64(frame.reliability[position]))
        frame.odds[position] = odds
        total += odds + total * odds
    return total


@step
def _confidence(code: CodeTables, frame: Frame, flips: int, tested: float, everything: float) -> float:
    """Return p / (p + q 2^-(n-k)) (Galligan, Yuan, Medard and Duffy, 2023), in odds against no error."""
    found = 1.0
    for flip in range(flips):
        found *= frame.odds[frame.flips[flip]]
    untested = max(everything - tested, everything * 2.0**-52)
    return found / (found + untested * 0.5 ** len(code.check_positions)) if found > 0 else 0.0


@step
def decode_frame(
    code: CodeTables, tables: Any, scratch: Any, frame: Frame, threshold: float, llr: Array, word: Array
) -> tuple[int, int, int, float]:
    """Decode `llr` into `word`: (status, queries, flips, confidence)."""
    syndrome = syndrome_of(code, llr, word)
    weigh = threshold != NO_CONFIDENCE
    if syndrome == 0 and not weigh:
        return PROVEN, 1, 0, 0.0
    finite = take_reliabilities(frame, llr)
    everything = _take_odds(frame) if weigh else 0.0
    status, queries, flips, tested = PROVEN, 1, 0, 0.0
    if syndrome != 0:
        status, queries, flips, tested = _search(tables, scratch, frame, syndrome, finite, weigh)
    if status == ABANDONED:
        return ABANDONED, queries, 0, 0.0
    confidence = _confidence(code, frame, flips, tested, everything) if weigh else 0.0
    if confidence < threshold:
        return REJECTED, queries, 0, confidence
    for flip in range(flips):
        word[frame.flips[flip]] ^= 1
    return status, queries, flips, confidence


@kernel
def decode_frames(
    code: CodeTables,
    tables: Any,
    scratch: Any,
    frame: Frame,
    threshold: float,
    llr: Array,
    words: Array,
    status: Array,
    queries: Array,
    flips: Array,
    confidence: Array,
) -> None:
    """Decode every row of `llr`. `confidence` may be empty when `threshold` is NO_CONFIDENCE."""
    for row in range(len(llr)):
        # A search stalls the processor's own prefetching, and the next frames would then wait for memory.
        for offset in range(0, llr.shape[1], _CACHE_LINE):
            prefetch(llr[row], offset + _PREFETCH_AHEAD)
        answer = decode_frame(code, tables, scratch, frame, threshold, llr[row], words[row])
        status[row], queries[row], flips[row] = answer[:3]
        if threshold != NO_CONFIDENCE:
            confidence[row] = answer[3]
