"""One frame's reliabilities, ranked only as far as a search asks."""

from typing import NamedTuple

import numpy as np

from ..._kernels.jit import shared_step, step
from ..._kernels.simd import (
    LANES,
    ONE_BITS,
    aligned_zeros,
    count_ones,
    float_bits,
    lane_mask,
    lane_numbers,
    largest,
    load,
    lowest_one,
    maximum,
    padded,
    splat,
    store,
    where,
)
from ..._kernels.sorting import SORT_BLOCK, sort_block
from ..._support.checks import Array

INFINITY_BITS = 0x7F800000  # of a float32; only NaNs have more, apart from the sign
_PLACE = SORT_BLOCK - 1  # the low bits of a sort key, which carry the position within its block
ROUGHNESS = SORT_BLOCK / 2**23  # the relative error that those bits make


class Ranking(NamedTuple):
    """One frame's bits, by position and by rank, and the flips found for it. One thread owns it."""

    columns: Array  # of H, by position
    reliability: Array  # float32 |LLR| by position, then at least one NaN, which sorts last
    magnitude: Array  # the same memory as int32
    keys: Array  # sorted within each block: a magnitude's high bits, and then its place in the block
    rough: Array  # the same memory as float32: the sorted reliabilities, to within ROUGHNESS
    heads: Array  # each sorted block's next unranked key
    position: Array  # by rank
    value: Array  # reliability by rank
    column: Array  # by rank
    syndrome: Array  # all its words, for a code with more than 64 checks
    flips: Array  # positions of the pattern found


def new_ranking(columns: Array, words: int = 1) -> Ranking:
    """Allocate the scratch space for a code with these columns, and so many words of syndrome."""
    n = len(columns)
    size = padded(len(columns), SORT_BLOCK)
    magnitude = aligned_zeros(size + 1, np.int32)
    magnitude[:] = INFINITY_BITS + SORT_BLOCK * (1 + np.arange(size + 1))
    keys = aligned_zeros(size + LANES, np.int32)
    return Ranking(
        columns,
        magnitude.view(np.float32),
        magnitude,
        keys,
        keys.view(np.float32),
        aligned_zeros(size // SORT_BLOCK, np.uint32),
        aligned_zeros(size, np.uint16),
        aligned_zeros(size, np.float32),
        aligned_zeros(size, np.uint64),
        np.zeros(words, np.uint64),
        np.zeros(n + 1, np.uint16),
    )


@step
def take_reliabilities(ranking: Ranking, llr: Array) -> int:
    """Store |llr|, with NaN as zero, and return how many are finite: those that may be flipped."""
    n = len(llr)
    if n < LANES:
        for position in range(n):
            ranking.reliability[position] = 0 if np.isnan(llr[position]) else abs(llr[position])
    else:
        highest = splat(np.int32(0))
        for block in range(0, n, LANES):
            start = min(block, n - LANES)
            magnitude = float_bits(load(llr, start)) & 0x7FFFFFFF
            store(ranking.magnitude, start, where(magnitude < INFINITY_BITS + 1, magnitude, 0))
            highest = maximum(magnitude, highest)
        if largest(highest) < INFINITY_BITS:
            return n
    finite = 0
    for block in range(0, n, LANES):
        finite += count_ones(lane_mask(load(ranking.magnitude, block) < INFINITY_BITS))
    return finite


@step
def forget_reliabilities(ranking: Ranking) -> None:
    """Keep only what a hard decoder knows: erased, received or certain."""
    for block in range(0, len(ranking.columns), LANES):
        magnitude = load(ranking.magnitude, block)
        store(
            ranking.magnitude,
            block,
            where((magnitude == 0) | (magnitude > INFINITY_BITS - 1), magnitude, ONE_BITS),
        )


@step
def _settle_near_ties(ranking: Ranking, base: int) -> None:
    """Keys drop 7 bits of precision, so order the rare neighbours that they cannot tell apart exactly."""
    keys = ranking.keys
    exact = ranking.magnitude[base:]
    for start in range(base, base + SORT_BLOCK, LANES):
        close = lane_mask((load(keys, start) ^ load(keys, start + 1)) < SORT_BLOCK)
        while close:
            hole = start + lowest_one(close) + 1
            close &= close - 1
            if hole < base + SORT_BLOCK:
                key = keys[hole]
                while hole > base and exact[keys[hole - 1] & _PLACE] > exact[key & _PLACE]:
                    keys[hole] = keys[hole - 1]
                    hole -= 1
                keys[hole] = key


@step
def sort_blocks(ranking: Ranking) -> None:
    """Prepare for `rank_up_to`. Equal reliabilities rank in order of position."""
    for block in range(len(ranking.heads)):
        base = block * SORT_BLOCK
        for offset in range(0, SORT_BLOCK, LANES):
            keys = (load(ranking.magnitude, base + offset) & ~_PLACE) | (lane_numbers() + offset)
            store(ranking.keys, base + offset, keys)
        sort_block(ranking.keys, base)
        _settle_near_ties(ranking, base)
        ranking.heads[block] = base


@step
def _next_of_blocks(ranking: Ranking) -> int:
    """Merge the sorted blocks by one step, and return the position taken."""
    best, best_magnitude = 0, 2**31
    for block in range(len(ranking.heads)):
        if ranking.heads[block] < (block + 1) * SORT_BLOCK:
            position = block * SORT_BLOCK + (ranking.keys[ranking.heads[block]] & _PLACE)
            if ranking.magnitude[position] < best_magnitude:
                best, best_magnitude = position, ranking.magnitude[position]
    ranking.heads[best // SORT_BLOCK] += 1
    return best


@step
def _record(ranking: Ranking, rank: int, position: int) -> None:
    place = np.uint64(rank)
    source = np.uint64(position)
    ranking.position[place] = source
    ranking.value[place] = ranking.reliability[source]
    ranking.column[place] = ranking.columns[source]


@shared_step
def _merge_blocks(ranking: Ranking, known: int, wanted: int) -> None:
    for rank in range(known, wanted):
        _record(ranking, rank, _next_of_blocks(ranking))


@step
def rank_up_to(ranking: Ranking, known: int, wanted: int) -> int:
    """Extend the by-rank arrays from `known` ranks to `wanted` (at most n), and return how many are known."""
    if is_one_block(ranking):
        for rank in range(known, wanted):
            _record(ranking, rank, position_in_block(ranking, rank))
    else:
        _merge_blocks(ranking, known, wanted)
    return max(known, wanted)


@step
def is_one_block(ranking: Ranking) -> bool:
    """Whether `sort_blocks` has put the whole frame in order, so that any rank can be read from the keys."""
    return len(ranking.heads) == 1


@step
def position_in_block(ranking: Ranking, rank: int) -> int:
    return ranking.keys[np.uint64(rank)] & _PLACE


@step
def value_in_block(ranking: Ranking, rank: int) -> float:
    """Return the reliability of a rank that need not be known, in a frame that `is_one_block`."""
    return ranking.reliability[np.uint64(position_in_block(ranking, rank))]


@step
def sum_of_ranks(ranking: Ranking, start: int, stop: int) -> float:
    """Sum the reliabilities of some ranks, which must be known unless the frame `is_one_block`."""
    if not is_one_block(ranking):
        total = 0.0
        for rank in range(start, stop):
            total += ranking.value[np.uint64(rank)]
        return total
    first = second = 0.0  # two sums, so that an addition need not wait for the one before
    for rank in range(start, stop - 1, 2):
        first += value_in_block(ranking, rank)
        second += value_in_block(ranking, rank + 1)
    if (stop - start) & 1:
        first += value_in_block(ranking, stop - 1)
    return first + second


@step
def rank_of(ranking: Ranking, position: int) -> int:
    """Return one position's rank by counting, without ranking the rest."""
    magnitude = ranking.magnitude[position]
    rank = 0
    for block in range(0, len(ranking.columns), LANES):
        others = load(ranking.magnitude, block)
        ahead = (others < magnitude) | ((others == magnitude) & (lane_numbers() < position - block))
        rank += count_ones(lane_mask(ahead))
    return rank


@step
def cost_of_flips(ranking: Ranking, flips: int) -> float:
    """Sum the reliabilities of the first `flips` positions in `ranking.flips`."""
    cost = 0.0
    for flip in range(flips):
        cost += ranking.reliability[ranking.flips[flip]]
    return cost


@step
def write_differences(ranking: Ranking, values: Array, bits: Array) -> int:
    """Write to `ranking.flips` where `values > 0` differs from `bits`, and return in how many positions."""
    flips = 0
    for position in range(len(bits)):
        ranking.flips[flips] = position  # kept only by moving on
        flips += (values[position] > 0) != bits[position]
    return flips
