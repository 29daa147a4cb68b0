"""The baselines that guess one pattern of free positions at a time, and re-encode it: OSD and GCD."""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._support.checks import Array
from ...codes import Code
from ...patterns import Enumeration, advance, begin, new_enumeration
from .._result import ABANDONED, FOUND, PROVEN
from ..guessing import Answer, Ranking, Search, rank_up_to, searches_with, sort_blocks
from ._candidates import Candidates, begin_candidates, new_candidates, offer, take_best
from ._elimination import Basis, complete, eliminate, new_basis, price


class OsdTables(NamedTuple):
    max_queries: int
    order: int


class OsdScratch(NamedTuple):
    basis: Basis
    best: Candidates
    cost: Array  # by depth, of the flips before it
    top: Array


class GcdTables(NamedTuple):
    max_queries: int
    fixed_pivots: Array  # empty where each frame has its own
    is_free: Array


class GcdScratch(NamedTuple):
    basis: Basis
    best: Candidates
    patterns: Enumeration
    top: Array
    order: Array
    costs: Array


def osd_search(code: Code, max_queries: int, order: int) -> Search:
    def new_scratch() -> OsdScratch:
        depths = np.zeros(order + 1), np.zeros(order + 1, np.uint64)
        return OsdScratch(new_basis(code, code.n), new_candidates(code.n), *depths)

    return Search(OsdTables(max_queries, order), new_scratch)


def gcd_search(code: Code, max_queries: int, fixed: bool) -> Search:
    check_positions = code._tables.check_positions
    pivots = check_positions.copy() if fixed else np.empty(0, check_positions.dtype)

    def new_scratch() -> GcdScratch:
        return GcdScratch(
            new_basis(code, code.n),
            new_candidates(code.n),
            new_enumeration(max_queries),
            np.empty(max_queries, np.uint64),
            np.empty(code.n, np.uint16),
            np.empty(code.n + 1),
        )

    return Search(GcdTables(max_queries, pivots, ~np.isin(np.arange(code.n), pivots)), new_scratch)


@step
def _try_chosen(basis: Basis, best: Candidates, chosen: int) -> None:
    flips, cost = complete(basis, chosen)
    offer(best, basis.flips, flips, cost)


@step
def _answer(best: Candidates, ranking: Ranking, proven: bool, queries: int) -> Answer:
    flips = take_best(best, ranking)
    if not flips:
        return ABANDONED, queries, flips
    return PROVEN if proven else FOUND, queries, flips


@step
def _patterns_of_weight(scratch: OsdScratch, weight: int, budget: int) -> int:
    """Try the patterns of `weight` free flips that could win. Return the budget left, or -1."""
    basis = scratch.basis
    tally = scratch.best.tally[0]
    free = scratch.basis.sizes[0].free
    depth = 0
    number = 0
    scratch.cost[0] = 0.0
    scratch.top[0] = basis.sizes[0].top
    while depth >= 0:
        if number < free and scratch.cost[depth] + (weight - depth) * basis.free[number].cost < tally.limit:
            basis.chosen[depth] = number
            cost = scratch.cost[depth] + basis.free[number].cost
            top = scratch.top[depth] ^ basis.free[number].top
            number += 1
            if depth + 1 < weight:
                depth += 1
                scratch.cost[depth] = cost
                scratch.top[depth] = top
                continue
            budget -= 1
            if budget < 0:
                break
            if cost + price(basis, top) < tally.limit:
                _try_chosen(basis, scratch.best, weight)
        else:
            depth -= 1
            number = basis.chosen[max(depth, 0)] + 1
    return budget


@searches_with(OsdTables)
def _osd(tables: OsdTables, scratch: OsdScratch, ranking: Ranking, syndrome: Any, finite: int) -> Answer:
    """Ordered statistics decoding (Fossorier and Lin, 1995)."""
    basis = scratch.basis
    budget = tables.max_queries - 2
    sort_blocks(ranking)
    rank_up_to(ranking, 0, finite)
    if budget < 0 or not eliminate(basis, ranking, ranking.position[:finite], syndrome):
        return ABANDONED, 1, 0
    begin_candidates(scratch.best)
    _try_chosen(basis, scratch.best, 0)
    free = basis.sizes[0].free
    heavier = 0.0
    for weight in range(1, min(tables.order, free) + 1):
        budget = _patterns_of_weight(scratch, weight, budget)
        if budget < 0:
            return _answer(scratch.best, ranking, False, tables.max_queries)
    # Any pattern that was not tried has more free flips, and costs at least the cheapest of those.
    for number in range(tables.order + 1):
        heavier += basis.free[number].cost if number < free else np.inf
    return _answer(scratch.best, ranking, heavier >= scratch.best.tally[0].limit, tables.max_queries - budget)


@searches_with(GcdTables)
def _gcd(tables: GcdTables, scratch: GcdScratch, ranking: Ranking, syndrome: Any, finite: int) -> Answer:
    """Guessing codeword decoding (Ma, 2024): cheapest first, until the free flips alone cost too much."""
    basis = scratch.basis
    patterns = scratch.patterns
    count = len(tables.fixed_pivots)
    sort_blocks(ranking)
    rank_up_to(ranking, 0, finite)
    for pivot in range(count):
        scratch.order[pivot] = tables.fixed_pivots[pivot]
    for rank in range(finite):
        if tables.is_free[ranking.position[rank]]:
            scratch.order[count] = ranking.position[rank]
            count += 1
    if tables.max_queries < 2 or not eliminate(basis, ranking, scratch.order[:count], syndrome):
        return ABANDONED, 1, 0
    begin_candidates(scratch.best)
    _try_chosen(basis, scratch.best, 0)
    free = basis.sizes[0].free
    tally = scratch.best.tally[0]
    for number in range(free):
        scratch.costs[number] = basis.free[number].cost
    size = begin(patterns, scratch.costs) if free else 0
    index = 1
    scratch.top[0] = basis.sizes[0].top
    while size and patterns.heap_total[1] < tally.limit:
        if index + 2 > tables.max_queries:
            return _answer(scratch.best, ranking, False, index + 1)
        size = advance(patterns, scratch.costs, free, size, index)
        scratch.top[index] = scratch.top[patterns.parent[index]] ^ basis.free[patterns.last[index]].top
        if patterns.total[index] + price(basis, scratch.top[index]) < tally.limit:
            chosen = 0
            ancestor = index
            while ancestor:
                basis.chosen[chosen] = patterns.last[ancestor]
                chosen += 1
                ancestor = patterns.parent[ancestor]
            _try_chosen(basis, scratch.best, chosen)
        index += 1
    return _answer(scratch.best, ranking, True, index + 1)
