"""Guessing sets of detours until their syndromes cancel the best path's."""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.hashing import HASH_MULTIPLIER
from ..._kernels.jit import step
from ..._support.checks import Array
from ._detours import DETOUR, NONE, Frame, list_detours, write_detour

# Some of a larger set's 64-bit syndromes would add up to zero, and it would be cheaper without those.
_MOST_MEMBERS = 65
_SLOTS_PER_DETOUR = 4  # at least, so that most look-ups meet an empty slot
# In units of the mean gap. Smaller steps list the same detours more often, and larger ones overshoot.
_FIRST_BOUND, _FIRST_STEP = 0.3, 0.15
_OUTLIER = 4.0  # times the mean gap: an impulse does not count for more
_LEAST_UNIT = 1e-30  # for a frame that says nothing
_SHELL_FACTOR = 3  # between the strides of Shell's sort

_PROGRESS = np.dtype(
    [
        ("queries", "i8"),
        ("cost", "f8"),  # of the best codeword so far, or infinity
        ("members", "i8"),  # of that codeword's set, if this round has found it; else 0
    ],
    align=True,
)


class Search(NamedTuple):
    """Scratch space."""

    max_queries: int
    progress: Array  # one record
    detours: Array
    slots: Array  # by a syndrome's hash: the first detour of a chain
    cheap: Array  # the numbers of the detours that stems are made of, by ascending cost
    stem: Array  # by depth: a place in `cheap`
    spent: Array  # by depth: the cost of the members before
    left: Array  # by depth: the syndrome that they leave
    found: Array  # the numbers of the best set's detours


def new_search(max_queries: int) -> Search:
    return Search(
        max_queries=max_queries,
        progress=np.zeros(1, _PROGRESS),
        detours=np.zeros(max_queries, DETOUR),
        slots=np.zeros(2 * _SLOTS_PER_DETOUR * max_queries, np.int32),
        cheap=np.zeros(max_queries, np.int32),
        stem=np.zeros(_MOST_MEMBERS, np.int64),
        spent=np.zeros(_MOST_MEMBERS),
        left=np.zeros(_MOST_MEMBERS, np.uint64),
        found=np.zeros(_MOST_MEMBERS, np.int64),
    )


@step
def _slot(syndrome: Any, slot_bits: int) -> Any:
    return syndrome * HASH_MULTIPLIER >> np.uint64(64 - slot_bits)


@step
def _fill_table(search: Search, count: int) -> int:
    """Enter the detours by their syndromes, and return the bits of a slot's number."""
    slot_bits = 1
    while 1 << slot_bits < _SLOTS_PER_DETOUR * count:
        slot_bits += 1
    for slot in range(1 << slot_bits):
        search.slots[slot] = NONE
    for number in range(count):
        slot = _slot(search.detours[number].syndrome, slot_bits)
        search.detours[number].next = search.slots[slot]
        search.slots[slot] = number
    return slot_bits


@step
def _rank_cheap(search: Search, count: int, bound: float) -> int:
    """Sort the detours that can be in a stem, and return their number.

    A dearer member follows a stem, so none costs half the bound. One that changes no check is of no use.
    """
    detours, cheap = search.detours, search.cheap
    ranked = 0
    for number in range(count):
        cheap[ranked] = number
        ranked += (2 * detours[number].cost < bound) & (detours[number].syndrome != 0)
    stride = ranked
    while stride > 1:
        stride = stride // _SHELL_FACTOR | 1
        for last in range(stride, ranked):
            number = cheap[last]
            place = last
            while place >= stride and detours[cheap[place - stride]].cost > detours[number].cost:
                cheap[place] = cheap[place - stride]
                place -= stride
            cheap[place] = number
    return ranked


@step
def _overlaps_stem(search: Search, depth: int, detour: Any) -> bool:
    for level in range(depth):
        member = search.detours[search.cheap[search.stem[level]]]
        if (member.begin < detour.end) & (detour.begin < member.end):
            return True
    return False


@step
def _look_up(search: Search, progress: Any, depth: int, slot_bits: int) -> None:
    """Try every detour that makes a codeword of the stem with `depth` members."""
    progress.queries += 1
    number = search.slots[_slot(search.left[depth], slot_bits)]
    while number != NONE:
        last = search.detours[number]
        cost = search.spent[depth] + last.cost
        is_better = last.syndrome == search.left[depth] and cost < progress.cost
        if is_better and not _overlaps_stem(search, depth, last):
            progress.cost = cost
            progress.members = depth + 1
            search.found[depth] = number
            for level in range(depth):
                search.found[level] = search.cheap[search.stem[level]]
        number = last.next


@step
def _try_stems(search: Search, progress: Any, count: int, syndrome: Any, bound: float) -> bool:
    """Try all sets that cost less than `bound`, depth first. Return whether the queries sufficed."""
    slot_bits = _fill_table(search, count)
    ranked = _rank_cheap(search, count, bound)
    search.spent[0] = 0
    search.left[0] = syndrome
    depth = 0
    place = 0  # in `cheap`, of the next detour to add
    is_new_stem = True
    while progress.queries < search.max_queries:
        room = min(bound, progress.cost) - search.spent[depth]
        can_grow = place < ranked and depth + 1 < _MOST_MEMBERS
        if is_new_stem:
            _look_up(search, progress, depth, slot_bits)
            is_new_stem = False
        elif can_grow and 2 * search.detours[search.cheap[place]].cost < room:
            detour = search.detours[search.cheap[place]]
            if _overlaps_stem(search, depth, detour):
                progress.queries += 1
            else:
                search.stem[depth] = place
                search.spent[depth + 1] = search.spent[depth] + detour.cost
                search.left[depth + 1] = search.left[depth] ^ detour.syndrome
                depth += 1
                is_new_stem = True
            place += 1
        elif depth:
            depth -= 1
            place = search.stem[depth] + 1
        else:
            return True
    return False


@step
def mean_gap(gaps: Array) -> float:
    """Return the frame's unit of cost. Outliers are cut down for as long as they rule the mean."""
    mean = np.inf
    while True:
        most = np.float32(_OUTLIER * mean)
        total = np.float32(0)
        for gap in gaps:
            total += min(gap, most)
        is_settled = not total / len(gaps) < mean / 2
        mean = total / len(gaps)
        if is_settled:
            return max(mean, _LEAST_UNIT)


@step
def find_codeword(frame: Frame, search: Search, syndrome: Any, unit: float, best: Array, path: Array) -> bool:
    """Write the best codeword found into `path`, and return whether it is proven to be the likeliest.

    `best` is the best path, which has this `syndrome`. `search.progress` is left with the cost and queries.
    """
    progress = search.progress[0]
    progress.queries = 1
    progress.cost = np.inf
    bound = _FIRST_BOUND * unit
    growth = _FIRST_STEP * unit
    earlier_work = 0
    while True:
        before = progress.queries
        room = search.max_queries - before
        count = list_detours(frame, search.detours[:room], bound)
        progress.queries += min(count, room)
        progress.members = 0
        is_complete = count < room and _try_stems(search, progress, count, syndrome, bound)
        if progress.members:
            for at in range(len(path)):
                path[at] = best[at]
            for member in range(progress.members):
                write_detour(frame, search.detours, search.found[member], path)
        if not is_complete or progress.cost <= bound:
            return is_complete
        work = progress.queries - before
        if work < 2 * earlier_work:  # rounds that at least double their work cost little more than the last
            growth *= 2
        earlier_work = work
        bound = min(bound + growth, progress.cost)
