"""The cheapest codewords found so far, each as the positions that it flips."""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels.hashing import HASH_MULTIPLIER
from ..._kernels.jit import shared_step, step
from ..._support.checks import Array
from ..guessing import Ranking

_TALLY = np.dtype(
    [
        ("count", "i8"),
        ("limit", "f8"),  # a codeword is worth keeping if it costs less
        ("spilled", "f8"),  # minus the logarithm of the summed odds of those met, but not kept
    ],
    align=True,
)
_KEPT = np.dtype([("cost", "f8"), ("key", "u8"), ("flips", "i4"), ("row", "i4")], align=True)


class Candidates(NamedTuple):
    """Keeps the `wanted` cheapest, and while there is room, others within `margin` of the best."""

    wanted: int
    margin: float
    tally: Array
    kept: Array  # cheapest first
    positions: Array  # by a kept one's row


def new_candidates(n: int, wanted: int = 1, room: int = 1, margin: float = 0.0) -> Candidates:
    kept = np.zeros(max(room, wanted), _KEPT)
    kept["row"] = np.arange(len(kept))
    return Candidates(wanted, float(margin), np.zeros(1, _TALLY), kept, np.zeros((len(kept), n), np.uint16))


@step
def begin_candidates(candidates: Candidates) -> None:
    tally = candidates.tally[0]
    tally.count = 0
    tally.limit = np.inf
    tally.spilled = np.inf


@step
def spill(candidates: Candidates, cost: float) -> None:
    """Add a codeword that is not kept to the summed odds of such codewords, if soft output needs them."""
    tally = candidates.tally[0]
    if candidates.margin and cost < np.inf:
        tally.spilled = min(cost, tally.spilled) - math.log1p(math.exp(-abs(cost - tally.spilled)))


@step
def _key(positions: Array, flips: int) -> int:
    """Hash a set of positions. A sum does not depend on their order, which differs from stage to stage."""
    key = np.uint64(0)
    for flip in range(flips):
        mixed = (np.uint64(positions[flip]) + np.uint64(1)) * HASH_MULTIPLIER
        mixed = (mixed ^ mixed >> np.uint64(32)) * HASH_MULTIPLIER
        key += mixed ^ mixed >> np.uint64(29)
    return key


@shared_step
def offer(candidates: Candidates, positions: Array, flips: int, cost: float) -> None:
    """Keep a codeword if it is new and cheap enough. Of equal ones, the first stays ahead."""
    tally = candidates.tally[0]
    kept = candidates.kept
    key = _key(positions, flips)
    for place in range(tally.count):
        if kept[place].key == key:
            return
    if not cost < tally.limit:
        spill(candidates, cost)
        return
    if tally.count == len(kept):
        spill(candidates, kept[tally.count - 1].cost)
    tally.count = min(tally.count + 1, len(kept))
    place = tally.count - 1
    row = kept[place].row
    while place and kept[place - 1].cost > cost:
        kept[place] = kept[place - 1]
        place -= 1
    kept[place].cost = cost
    kept[place].key = key
    kept[place].flips = flips
    kept[place].row = row
    for flip in range(flips):
        candidates.positions[row, flip] = positions[flip]
    if tally.count >= candidates.wanted:
        tally.limit = max(kept[0].cost + candidates.margin, kept[candidates.wanted - 1].cost)
    if tally.count == len(kept):
        tally.limit = min(tally.limit, kept[tally.count - 1].cost)


@step
def take_best(candidates: Candidates, ranking: Ranking) -> int:
    """Write the best one's positions to `ranking.flips`, and return how many they are; 0 if there is none."""
    best = candidates.kept[0]
    flips = best.flips if candidates.tally[0].count else 0
    for flip in range(flips):
        ranking.flips[flip] = candidates.positions[best.row, flip]
    return flips
