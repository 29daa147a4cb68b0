"""Fine-tuned ORBGRAND (Wan, Yin and Zhang) with exact positions.

Fine-tuning adds one delta(u) to every pattern of a subset, so the tuned order is a merge of the
subsets. The merge is never carried out: the list is scanned for matches until none could overtake the
best, whose place in the merge is then counted. The hard decision always stays first, and ties keep
the order of the list.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import count_ones, padded
from ..._support.checks import Array
from ...patterns import Bank
from .._result import ABANDONED, FOUND
from ._lookup import NONE, first_candidate
from ._ranking import Ranking, rank_up_to, sort_blocks
from ._search import Answer, Search, searches_with
from ._selection import REMEMBERED, Choice, choose_ranks, fill_deltas, new_choice, score_ranks
from ._stems import (
    Stems,
    choose_list,
    matching_child,
    new_stems,
    new_syndromes,
    next_hit,
    write_flips,
)

_BITSET_BUDGET = 2**31  # bits; beyond it, the highest ranks of a very long list are not offered for tuning


class TunedTables(NamedTuple):
    """Each array has one row a list."""

    bank: Stems
    soft_values: int
    weights: Array
    coarse_weights: Array  # float32, padded
    spread: Array  # p (1 - p) of each rank: float32, padded
    totals: Array
    list_ranks: Array  # how many ranks the list uses
    bitsets: Array
    joint_counts: Array


class TunedScratch(NamedTuple):
    left: Array
    choice: Choice


def tuned_search(bank: Bank, columns: Array, soft_values: int) -> Search:
    stems = new_stems(bank, columns)
    list_ranks = np.array([patterns.last.max() + 1 for patterns in bank.lists], np.int64)
    tunable = int(min(list_ranks.max(), _BITSET_BUDGET // (stems.length * len(bank.lists))))
    weights = np.array([patterns.weights[:tunable] for patterns in bank.lists])
    shares = np.array([patterns.flip_shares()[:tunable] for patterns in bank.lists])
    margin = ((0, 0), (0, padded(tunable) - tunable))
    tables = TunedTables(
        stems,
        soft_values,
        weights,
        np.pad(weights, margin).astype(np.float32, order="C"),
        np.pad(shares * (1 - shares), margin).astype(np.float32, order="C"),
        np.array([patterns.totals for patterns in bank.lists]),
        list_ranks,
        np.array([patterns._bitsets(tunable) for patterns in bank.lists]),
        np.zeros((len(bank.lists), REMEMBERED**3 if soft_values > 1 else 0), np.int32),
    )
    return Search(tables, lambda: TunedScratch(new_syndromes(stems), new_choice(tunable)))


@step
def _subset_of(bitsets: Array, choice: Choice, count: int, index: int) -> int:
    subset = 0
    for digit in range(count):
        subset |= (np.int64(bitsets[choice.ranks[digit], index >> 6]) >> (index & 63) & 1) << digit
    return subset


@step
def _ahead(metric: float, index: int, other_metric: float, other_index: int) -> bool:
    return (metric < other_metric) | ((metric == other_metric) & (index < other_index))


@step
def _reach(totals: Array, delta: float, metric: float, match: int) -> int:
    """Return the first index past 0 that, with `delta` added, does not come before the match."""
    size = min(4 * match + 12, len(totals) - 1)  # most answers lie near the match
    if _ahead(totals[size] + delta, size, metric, match):
        size = len(totals)
    low = 0
    while size > 1:  # bisect without a branch
        middle = low + (size >> 1)
        low += (size >> 1) * _ahead(totals[np.uint64(middle)] + delta, middle, metric, match)
        size -= size >> 1
    return low + 1


@step
def _members_below(bitsets: Array, choice: Choice, count: int, subset: int, stop: int) -> int:
    """Count a subset's patterns among the first `stop` of the list."""
    members = 0
    for word in range((stop + 63) >> 6):
        bits = np.int64(-1) if word < stop >> 6 else (1 << (stop & 63)) - 1
        for digit in range(count):
            bits &= np.int64(bitsets[np.uint64(choice.ranks[digit]), word]) ^ ((subset >> digit & 1) - 1)
        members += count_ones(bits)
    return members


@step
def _comes_first_anyway(weights: Array, ranking: Ranking, unit: float) -> bool:
    """Whether flipping rank 0 leads the list whichever ranks are tuned. On a good channel it mostly does."""
    return max(weights[0], ranking.value[0] / unit) * (1 + 1e-9) < min(weights[1], ranking.value[1] / unit)


@step
def _tune(
    tables: TunedTables, choice: Choice, ranking: Ranking, finite: int, chosen: int, unit: float
) -> int:
    """Choose the frame's tuned ranks and set the deltas. Return how many ranks are tuned."""
    weights = tables.weights[chosen]
    bitsets = tables.bitsets[chosen]
    ranks = min(finite, tables.list_ranks[chosen], len(weights))
    count = min(tables.soft_values, ranks)
    score_ranks(choice, ranking, tables.coarse_weights[chosen], tables.spread[chosen], unit, ranks)
    choose_ranks(
        choice, count, ranking, weights, unit, bitsets, tables.joint_counts[chosen], tables.bank.length
    )
    fill_deltas(choice, choice.ranks, count, ranking, weights, unit)
    return count


@searches_with(TunedTables)
def _search(
    tables: TunedTables, scratch: TunedScratch, ranking: Ranking, syndrome: Any, finite: int
) -> Answer:
    bank = tables.bank
    left = scratch.left
    choice = scratch.choice
    if finite == 0:
        return ABANDONED, bank.length, 0
    sort_blocks(ranking)
    known = rank_up_to(ranking, 0, max(bank.feature_ranks, 2))
    chosen, unit = choose_list(bank, ranking, finite)
    weights = tables.weights[chosen]
    if ranking.column[0] == syndrome and len(weights) > 1 and _comes_first_anyway(weights, ranking, unit):
        ranking.flips[0] = ranking.position[0]
        return FOUND, 2, 1
    rank_up_to(ranking, known, tables.list_ranks[chosen])
    count = _tune(tables, choice, ranking, finite, chosen, unit)
    stems = bank.stems[chosen]
    totals = tables.totals[chosen]
    bitsets = tables.bitsets[chosen]
    earliest = 0  # the subset that moves forward most
    for subset in range(1, 1 << count):
        earliest = subset if choice.delta[subset] < choice.delta[earliest] else earliest

    # Scan for the match of least tuned weight. No pattern from `limit` on could overtake it.
    best = best_stem = best_position = 0
    best_metric = np.inf
    limit = bank.length
    left[0] = syndrome
    number = next_hit(bank, stems, left, ranking, 0, limit)
    while number >= 0:
        position = np.int64(first_candidate(bank.lookup, left[number]))
        while position != NONE:
            index = matching_child(bank, stems[number], ranking, left[number], position, finite)
            if index:
                metric = totals[index] + choice.delta[_subset_of(bitsets, choice, count, index)]
                if _ahead(metric, index, best_metric, best):
                    best = index
                    best_metric = metric
                    best_stem = number
                    best_position = position
                    limit = _reach(totals, choice.delta[earliest], metric, index)
            position = np.int64(bank.lookup.following[position])
        number = next_hit(bank, stems, left, ranking, number + 1, limit)

    if best == 0:
        return ABANDONED, bank.length, 0
    # Count the patterns of each subset that the merge would have put before it.
    queries = 1
    own = _subset_of(bitsets, choice, count, best)
    for subset in range(1 << count):
        if subset == own or subset == earliest:  # noqa: SIM109 (no tuple in a kernel)
            stop = best if subset == own else limit
        else:
            stop = _reach(totals, choice.delta[subset], best_metric, best)
        queries += _members_below(bitsets, choice, count, subset, stop)
    return FOUND, queries, write_flips(stems, ranking, best_stem, best_position)
