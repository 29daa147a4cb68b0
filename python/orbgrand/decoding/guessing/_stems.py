"""A bank of pattern lists as kernels scan it.

A stem is a pattern that others in the list extend by one higher rank. One look-up of a stem's syndrome
tests all of those children at once, and about one pattern in ten is a stem. Stems are stored in the
order of their first children, so a scan can stop once no later child could come before its best match.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import LANES, count_ones, lane_mask, load
from ..._support.checks import Array
from ...patterns import Bank, PatternList
from ._lookup import NONE, Lookup, first_candidate, new_lookup
from ._ranking import Ranking, is_one_block, rank_of, rank_up_to, sort_blocks, sum_of_ranks

_STEM = np.dtype(
    [
        ("parent", "u4"),  # a stem's number; stem 0 is the empty pattern
        ("first", "u4"),  # the list index of its first child
        ("children", "u4"),  # where its children's list indices start in `Stems.children`
        ("count", "u2"),
        ("floor", "u2"),  # its first child's new rank: one above its own top rank
    ],
    align=True,
)


class Stems(NamedTuple):
    """The lists of a bank, and the tree that chooses among them."""

    lookup: Lookup
    length: int  # of each list
    stems: Array  # a row a list, ended by stems whose first child is past every limit
    children: Array
    stem_ranks: Array  # how many ranks each list's stems use
    features: Array  # (levels, 3): a span of ranks, and the number of branches
    edges: Array  # LANES for each node, level by level, padded with infinity
    unit: tuple[int, int]
    feature_ranks: int  # how many ranks the features and the unit use


def _stems_of(patterns: PatternList, first_child: int) -> tuple[Array, Array]:
    """Return one list's stems, and its other patterns' indices grouped by stem."""
    children = (np.argsort(patterns.parent[1:], kind="stable") + 1).astype(np.uint32)
    members, starts, counts = np.unique(patterns.parent[children], return_index=True, return_counts=True)
    order = np.argsort(children[starts])
    number = np.zeros(len(patterns), np.uint32)
    number[members[order]] = np.arange(len(order))
    stems = np.empty(len(order), _STEM)
    stems["parent"] = number[patterns.parent[members[order]]]
    stems["first"] = children[starts[order]]
    stems["children"] = first_child + starts[order]
    stems["count"] = counts[order]
    stems["floor"] = patterns.last[stems["first"]]
    return stems, children


def new_stems(bank: Bank, columns: Array) -> Stems:
    """Lay out a bank for a code with these columns."""
    length = len(bank.lists[0])
    stems, children = zip(*(_stems_of(p, i * (length - 1)) for i, p in enumerate(bank.lists)), strict=True)
    features = [(*span, level.shape[1] + 1) for span, level in zip(bank.features, bank.edges, strict=True)]
    edges = [np.append(row, [np.inf] * (LANES - len(row))) for level in bank.edges for row in level]
    rows = np.zeros((len(stems), max(1, *map(len, stems)) + 1), _STEM)  # a scan always looks at stem 1
    rows["first"] = 2**32 - 1
    for row, part in zip(rows, stems, strict=True):
        row[: len(part)] = part
    return Stems(
        new_lookup(columns),
        length,
        rows,
        np.concatenate(children),
        np.array([part["floor"].max(initial=0) for part in stems], np.int64),
        np.array(features, np.int64).reshape(-1, 3),
        np.array(edges, np.float32).ravel(),
        bank.unit,
        max(stop for _, stop in [bank.unit, *bank.features]),
    )


def new_syndromes(stems: Stems) -> Array:
    """Allocate a scan's scratch space: what each stem leaves of the frame's syndrome."""
    return np.empty(stems.stems.shape[1], np.uint64)


@step
def _mean_value(ranking: Ranking, start: int, stop: int, finite: int) -> float:
    stop = max(min(stop, finite), 1)
    start = min(start, stop - 1)
    return sum_of_ranks(ranking, start, stop) / (stop - start)


@step
def sort_for_choice(bank: Stems, ranking: Ranking) -> int:
    """Prepare for `choose_list` and `rank_up_to`, and return how many ranks are known."""
    sort_blocks(ranking)
    return 0 if is_one_block(ranking) else rank_up_to(ranking, 0, bank.feature_ranks)


@step
def choose_list(bank: Stems, ranking: Ranking, finite: int) -> tuple[int, float]:
    """Return the frame's list and its unit of reliability."""
    unit = _mean_value(ranking, bank.unit[0], bank.unit[1], finite) if bank.unit[1] else 1.0
    unit = unit if 0 < unit < np.inf else 1.0
    node = 0
    level_start = 0
    level_size = 1
    for level in range(len(bank.features)):
        branches = bank.features[level, 2]
        feature = _mean_value(ranking, bank.features[level, 0], bank.features[level, 1], finite) / unit
        below = count_ones(lane_mask(load(bank.edges, (level_start + node) * LANES) < feature))
        node = node * branches + below
        level_start += level_size
        level_size *= branches
    return node, unit


@step
def next_hit(bank: Stems, stems: Array, left: Array, ranking: Ranking, start: int, limit: int) -> int:
    """Return the next stem whose look-up finds a chain, or -1 once first children reach `limit`."""
    if start == 0 and stems[0].first < limit and first_candidate(bank.lookup, left[0]) != NONE:
        return 0
    number = np.uint64(max(start, 1))
    while stems[number].first < limit:
        stem = stems[number]
        syndrome = left[stem.parent] ^ ranking.column[np.uint64(stem.floor - 1)]
        left[number] = syndrome
        if first_candidate(bank.lookup, syndrome) != NONE:
            return np.int64(number)
        number += np.uint64(1)
    return -1


@step
def matching_child(
    bank: Stems, stem: Any, ranking: Ranking, syndrome: Any, position: int, finite: int
) -> int:
    """Return the list index of the stem plus this position, or 0 if that is no match or not listed."""
    if ranking.columns[position] != syndrome:
        return 0
    rank = rank_of(ranking, position)
    if rank < stem.floor or rank >= min(stem.floor + stem.count, finite):
        return 0
    return np.int64(bank.children[stem.children + rank - stem.floor])


@step
def write_flips(stems: Array, ranking: Ranking, number: int, position: int) -> int:
    """Write the positions of a stem and one more to `ranking.flips`, and return how many they are."""
    ranking.flips[0] = position
    flips = 1
    while number:
        ranking.flips[flips] = ranking.position[stems[number].floor - 1]
        number = np.int64(stems[number].parent)
        flips += 1
    return flips
