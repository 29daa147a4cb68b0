"""Near maximum likelihood at any rate, by two lists (box and match: Valembois and Fossorier, 2004).

Elimination splits a frame's positions into *pivots*, the least reliable with independent columns of H, and
*free* positions. Each pivot is left alone in one check, so flips on the free positions fix the pivots' flips
and with them a codeword. A pattern's *cost* is the sum of |LLR| over its flips, and the cheapest is sought.

The most reliable few pivots, the *window*, are seldom wrong either. So they are guessed along with the free
positions, and a guess is valid only if it satisfies the window's checks. That filter is what lets two lists
meet in the middle. A *stage* goes like this:

1. Deal the guessed positions into two halves, and list about L of each half's cheapest patterns.
2. Index the second list by what its patterns do to the window's checks. One look-up for each pattern of the
   first list then finds its valid partners. With about log2(L) checks, about L of the L^2 pairs are valid.
3. Price the other pivots that each valid pair must flip, and offer the cheap codewords to the candidates.

So a stage covers L^2 patterns for the work of 2 L. Stages start afresh with a larger L until the search is
*complete* (the lists reach the candidates' *limit*, the cost that a codeword must beat), or the stopping rule
expects no better codeword, or the budget is spent. A query is a pattern listed.

A pattern's *top* is its syndrome on the 64 checks of the most reliable pivots. The window is its high bits.

For soft output the candidates have a *margin*: they also keep codewords that cost up to that much more than
the best, and sum the odds of those *spilled* for lack of room. `_stopping` estimates the odds of the rest.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import Routine, step
from ..._support.checks import Array
from ...codes import Code
from ..guessing import Ranking, cost_of_flips, new_ranking, rank_up_to, sort_blocks
from ._candidates import Candidates, begin_candidates, new_candidates, offer
from ._elimination import MOST_BITS, Basis, complete, eliminate, is_dearer, least_price, new_basis, price
from ._halves import Halves, bound_for, choose_free, deal, list_patterns, lists_every_pattern, new_halves
from ._stopping import Stopping, log_unlisted_odds, may_stop, new_stopping

NO_WORD = -1  # in place of a number of flips

_FIRST_SIZE = 24  # L in the first stage: short, so that an easy frame is quick
_GROWTH = 4  # of L, so that all the earlier stages together take a third of the last one's work
_LONGEST_LIST = 2**21  # bounds a thread's memory, whatever the budget
_OVERSHOOT = 3  # a list's bound is an estimate, so the list may run to this many times L before it is cut
_LAST_FILL = 7 / 8  # of its room, which the last stage aims at: a list that is cut guarantees no bound
_PAIRS_A_QUERY = 4  # bounds the time on a sparse code, whose patterns crowd into few values of the window
_NEGLIGIBLE = 8.0  # a codeword this far above the limit has 1/3000 of the odds there, and is not summed


class Chains(NamedTuple):
    """The second list, indexed by the window. A link is a pattern's number plus 1, and 0 ends a chain."""

    heads: Array  # by value of the window: a link
    links: Array  # by pattern: a link to the next with the same value
    # The pairs in hand:
    firsts: Array  # a pattern of the first list
    seconds: Array  # a link to its partner


class TwoLists(NamedTuple):
    """One thread's scratch space."""

    basis: Basis
    halves: Halves
    chains: Chains
    stopping: Stopping
    pairs_per_query: int
    address: int  # of the compiled search


class _LastStage(NamedTuple):
    queries: int  # of all stages
    is_complete: bool
    window: int
    bound: float  # a pattern is covered if each of its halves costs less; infinite for all, and 0 for none


class Outcome(NamedTuple):
    queries: int
    is_complete: bool  # no other codeword is worth keeping
    log_unlisted_odds: float  # of the codewords not covered; only for candidates with a margin


def new_two_lists(code: Code, max_queries: int, pairs_per_query: int = _PAIRS_A_QUERY) -> TwoLists:
    room = min(max_queries // 2 + 2, _LONGEST_LIST)
    chains = Chains(
        heads=np.zeros(4 * room, np.uint32),
        links=np.zeros(room + 1, np.uint32),
        firsts=np.zeros(room + 1, np.uint32),
        seconds=np.zeros(room + 1, np.uint32),
    )
    halves = new_halves(min(code.n, MOST_BITS), room)
    lists = TwoLists(
        new_basis(code, MOST_BITS), halves, chains, new_stopping(code), pairs_per_query, address=0
    )
    # Only their types matter: they are the arguments of `_search_frame`.
    examples = lists, new_candidates(code.n), new_ranking(code._tables.columns), np.uint64(0), 0, 0, 0
    return lists._replace(address=_SEARCH.address(*examples))


@step
def _find_pairs(chains: Chains, halves: Halves, syndrome_top: Any, window: int) -> Any:
    """Index the second list, and pair each pattern of the first with its first partner. Return how many.

    A pair is valid if its two tops sum to the syndrome's within the window.
    """
    bits = max(window, 1)  # a shift by 64 is undefined
    shift = np.uint64(64 - bits)
    for slot in range(1 << bits):
        chains.heads[slot] = 0
    for second in range(halves.patterns[1]):
        slot = (halves.top[1, second] ^ syndrome_top) >> shift
        chains.links[second] = chains.heads[slot]
        chains.heads[slot] = second + 1
    count = np.uint64(0)
    for first in range(halves.patterns[0]):
        link = chains.heads[halves.top[0, first] >> shift]
        # Written in any case, and kept only by moving on: a branch here would be unpredictable.
        chains.firsts[count] = first
        chains.seconds[count] = link
        count += np.uint64(link != 0)
    return count


@step
def _offer_pair(basis: Basis, halves: Halves, candidates: Candidates, first: int, second: int) -> None:
    chosen = choose_free(halves, 0, first, basis, 0)
    chosen = choose_free(halves, 1, second, basis, chosen)
    has_many_checks = len(basis.syndrome) > 1  # with fewer, `price` has already told the whole cost
    if has_many_checks and not candidates.margin and is_dearer(basis, chosen, candidates.tally[0].limit):
        return
    flips, cost = complete(basis, chosen)
    offer(candidates, basis.flips, flips, cost)


@step
def _price_pairs(lists: TwoLists, candidates: Candidates, count: Any, allowed: int) -> int:
    """Price the `count` pairs in hand and the rest of their chains. Return what is left of `allowed` pairs.

    All chains are walked one link at a time together, so that no branch depends on a chain's length.
    """
    basis, halves, chains = lists.basis, lists.halves, lists.chains
    tally = candidates.tally[0]
    syndrome_top = basis.sizes[0].top
    # Soft output also sums the odds of codewords above the limit. Past 64 checks a price is only a lower
    # bound, which would let too many of those through.
    has_few_checks = len(basis.syndrome) == 1
    slack = _NEGLIGIBLE if candidates.margin and has_few_checks else 0.0
    while count:
        allowed -= np.int64(count)
        if allowed < 0:
            break
        kept = np.uint64(0)
        for pair in range(np.int64(count)):
            first = chains.firsts[pair]
            second = np.uint64(chains.seconds[pair]) - np.uint64(1)
            pivot_flips = halves.top[0, first] ^ halves.top[1, second] ^ syndrome_top
            spare = tally.limit + slack - halves.cost[0, first] - halves.cost[1, second]
            if least_price(basis, pivot_flips) < spare and price(basis, pivot_flips) < spare:
                _offer_pair(basis, halves, candidates, np.int64(first), np.int64(second))
            link = chains.links[second]
            chains.firsts[kept] = first
            chains.seconds[kept] = link
            kept += np.uint64(link != 0)
        count = kept
    return allowed


@step
def _search_in_stages(lists: TwoLists, candidates: Candidates, budget: int) -> _LastStage:
    """Search an eliminated frame with ever longer lists."""
    basis, halves = lists.basis, lists.halves
    tally = candidates.tally[0]
    pivots = basis.sizes[0].pivots
    for pivot in range(pivots):
        lists.stopping.pivot_costs[pivot] = basis.pivots[pivot].cost

    # The first query flips no free position, and sets a limit.
    flips, cost = complete(basis, 0)
    offer(candidates, basis.flips, flips, cost)
    queries = 1

    pairs_left = lists.pairs_per_query * budget
    size = _FIRST_SIZE
    window = 0
    bound = 0.0
    while tally.limit > 0:
        # Plan the stage within the budget.
        room = min((budget - queries) // 2, len(lists.chains.links) - 1)
        if room < 2:
            return _LastStage(queries, False, window, bound)
        is_last = room < _OVERSHOOT * size
        if is_last:
            size = max(int(room * _LAST_FILL), 2)
        window = min(int(np.log2(size)) + 1, pivots)

        # List each half's cheap patterns.
        deal(halves, basis, window)
        bound = bound_for(halves, size, tally.limit)
        fitted = True
        for half in range(2):
            fitted &= list_patterns(halves, half, bound, min(room, _OVERSHOOT * size))
        queries += halves.patterns[0] + halves.patterns[1]

        # Match them. This meets the earlier stages' codewords again, and must not sum their odds twice.
        tally.spilled = np.inf
        count = _find_pairs(lists.chains, halves, basis.sizes[0].top, window)
        pairs_left = _price_pairs(lists, candidates, count, pairs_left)

        # Decide whether to go on.
        if pairs_left < 0:
            return _LastStage(queries, False, window, 0.0)
        if not fitted:
            bound = 0.0
        elif lists_every_pattern(halves):
            return _LastStage(queries, True, window, np.inf)
        elif bound >= tally.limit:
            break
        wants_only_the_best = candidates.wanted == 1
        if is_last or (
            wants_only_the_best and may_stop(lists.stopping, halves, pivots, window, size, tally.limit)
        ):
            return _LastStage(queries, False, window, bound)
        size *= _GROWTH
    return _LastStage(queries, True, window, bound)


def _search_frame(
    lists: TwoLists,
    candidates: Candidates,
    ranking: Ranking,
    syndrome: Any,
    finite: int,
    flips: int,
    budget: int,
) -> Outcome:
    """The body of `search_frame`, which is compiled once for all its callers."""
    usable = min(finite, MOST_BITS)
    sort_blocks(ranking)
    rank_up_to(ranking, 0, min(usable + 1, finite))
    tally = candidates.tally[0]
    begin_candidates(candidates)
    if flips != NO_WORD:
        offer(candidates, ranking.flips, flips, cost_of_flips(ranking, flips))

    queries = 1
    is_complete = True
    unlisted = -np.inf
    if eliminate(lists.basis, ranking, ranking.position[:usable], syndrome):
        last = _search_in_stages(lists, candidates, budget)
        queries = last.queries
        is_complete = last.is_complete
        if candidates.margin and not (is_complete and last.bound == np.inf):
            pivots = lists.basis.sizes[0].pivots
            unlisted = log_unlisted_odds(lists.stopping, lists.halves, pivots, last.window, last.bound)
            if is_complete:  # at most 2^free codewords are left, and none is below the limit
                unlisted = min(unlisted, (usable - pivots) * math.log(2) - tally.limit)

    if usable < finite and tally.limit > ranking.value[usable]:
        is_complete = False  # a bit that was left out is cheap enough to be part of a better codeword
    return Outcome(queries, is_complete, unlisted)


_SEARCH = Routine(_search_frame)
_call_search = _SEARCH.call


@step
def search_frame(
    lists: TwoLists,
    candidates: Candidates,
    ranking: Ranking,
    syndrome: Any,
    finite: int,
    flips: int,
    budget: int,
) -> Outcome:
    """Fill `candidates` within `budget` queries, from the pattern in `ranking.flips` unless there is NO_WORD.

    Of the `finite` bits that are not certain, only the MOST_BITS least reliable are flipped.
    """
    return _call_search(lists.address, (lists, candidates, ranking, syndrome, finite, flips, budget))
