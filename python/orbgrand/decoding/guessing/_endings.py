"""From a syndrome to the cheapest one or two flips that clear it: how `ml` ends a pattern."""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._support.checks import Array
from ...codes import Code
from ._lookup import NONE, Lookup, first_candidate, new_lookup
from ._ranking import Ranking, cost_of_flips

Pair = tuple[Any, Any]  # two positions

_PENALTY = np.array([0, np.inf])  # for a syndrome that differs
_MOST_DIRECT_CHECKS = 17  # a quarter of a megabyte, which the second cache holds
_LONGEST_DIRECT = 255  # bits, so that a position fits a byte


class Endings(NamedTuple):
    """All patterns of `size` flips, by their syndrome."""

    size: int
    lookup: Lookup
    syndromes: Array
    positions: Array  # two a row; a single flip stands twice
    direct: Array  # the positions again, by syndrome; no rows unless `_direct_table` suits the code


def _direct_table(code: Code, syndromes: Array, positions: Array) -> Array:
    """With few checks, and a syndrome of its own for each pair, a look-up is one load from a small table.

    A syndrome that no pair gives holds the position n, whose reliability is not a number.
    """
    checks = code.n - code.k
    are_pairs = len(syndromes) > code.n
    is_small = checks <= _MOST_DIRECT_CHECKS and code.n <= _LONGEST_DIRECT
    if not (are_pairs and is_small and len(np.unique(syndromes)) == len(syndromes)):
        return np.empty((0, 2), np.uint8)
    table = np.full((2**checks, 2), code.n, np.uint8)
    table[syndromes] = positions
    return table


def new_endings(code: Code, allow_pairs: bool) -> Endings:
    """Take pairs, unless they overflow the table or so crowd the syndromes that a look-up is slow."""
    columns = code._tables.columns
    room = min(NONE, 2 * 2 ** (code.n - code.k - code.is_even))
    size = 2 if allow_pairs and code.n * (code.n - 1) // 2 < room else 1
    first, second = np.triu_indices(code.n, 1) if size == 2 else (np.arange(code.n),) * 2
    syndromes = columns[first] ^ columns[second] if size == 2 else columns
    positions = np.stack([first, second], 1).astype(np.uint16)
    return Endings(
        size, new_lookup(syndromes), syndromes, positions, _direct_table(code, syndromes, positions)
    )


@step
def cheapest_ending(endings: Endings, ranking: Ranking, syndrome: Any) -> tuple[Pair, float]:
    """Return the cheapest ending with this syndrome, and its cost, which is not finite if there is none."""
    if len(endings.direct):
        first, second = endings.direct[syndrome, 0], endings.direct[syndrome, 1]
        pair = np.uint16(first), np.uint16(second)
        return pair, np.float64(ranking.reliability[first]) + ranking.reliability[second]
    best, least = np.uint64(0), np.inf
    # Half of all look-ups may miss, unpredictably. So a miss tries the last ending, and takes no branch.
    ending = np.uint64(min(first_candidate(endings.lookup, syndrome), len(endings.syndromes) - 1))
    while True:
        first, second = endings.positions[ending, 0], endings.positions[ending, 1]
        # A single flip stands twice, and so counts by half.
        cost = (np.float64(ranking.reliability[first]) + ranking.reliability[second]) * (endings.size / 2)
        cost += _PENALTY[np.uint64(endings.syndromes[ending] != syndrome)]
        best = ending if cost < least else best
        least = min(cost, least)
        ending = np.uint64(endings.lookup.following[ending])
        if ending == NONE:
            return (endings.positions[best, 0], endings.positions[best, 1]), least


@step
def add_ending(endings: Endings, ranking: Ranking, flips: int, ending: Pair) -> tuple[int, float]:
    """Add an ending to the first `flips` of `ranking.flips`, where it may cancel: (flips, their cost)."""
    for member in range(endings.size):
        position = ending[member]
        place = 0
        while place < flips and ranking.flips[place] != position:
            place += 1
        if place == flips:
            ranking.flips[place] = position
            flips += 1
        else:
            flips -= 1
            ranking.flips[place] = ranking.flips[flips]
    return flips, cost_of_flips(ranking, flips)
