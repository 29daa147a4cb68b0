"""Near maximum likelihood at any rate: two lists on an information set (box and match, Valembois and
Fossorier 2004).

The guessed positions are the free ones and a "window" of the most reliable pivots, whose checks must then
hold. They are dealt into two halves. Pairing the halves' L cheapest patterns by a look-up on the window
covers
L^2 patterns at the cost of 2 L. Stages raise L until the search is complete, or until the patterns not
covered are unlikely to hold a cheaper codeword. A query is a pattern listed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import Routine, step
from ..._kernels.simd import padded
from ..._support.checks import Array
from ...codes import Code
from ..guessing import Ranking, cost_of_flips, new_ranking, rank_up_to, sort_blocks
from ._candidates import Candidates, begin_candidates, new_candidates, offer
from ._elimination import MOST_BITS, Basis, complete, eliminate, least_price, new_basis, price
from ._halves import Halves, all_odds, bound_for, choose_free, deal, list_patterns, listed_odds, new_halves

_FIRST_SIZE, _GROWTH, _LONGEST_LIST = 24, 4, 2**21
_PAIRS_A_QUERY = 4  # bounds the time on a sparse code, whose patterns crowd into few windows
_DOUBT_A_QUERY, _MOST_DOUBT = 1.5e-6, 0.05
_ROUNDING = 1e-5  # of sums of odds
_NEGLIGIBLE = 8.0  # beyond the candidates' limit, a codeword's odds are not even summed


class TwoLists(NamedTuple):
    basis: Basis
    halves: Halves
    heads: Array  # by window: a pattern of the second list, counted from 1
    links: Array  # the next with the same window
    pairs: Array  # the pairs in hand: two rows
    others: Array  # the costs of the pivots outside the window
    caution: float  # ln of a factor on the doubt, fitted on polar, Reed-Muller, PAC and LDPC codes
    address: int  # of the compiled search


def new_two_lists(code: Code, max_queries: int) -> TwoLists:
    room, checks = min(max_queries // 2 + 2, _LONGEST_LIST), min(code.n - code.k, MOST_BITS)
    lists = TwoLists(
        new_basis(code, MOST_BITS),
        new_halves(min(code.n, MOST_BITS), room),
        np.zeros(4 * room, np.uint32),
        np.zeros(room + 1, np.uint32),
        np.zeros((2, room + 1), np.uint32),
        np.zeros(padded(checks)),
        max(0.6 * (code._light_word_excess - 2), 0.0),
        0,
    )
    examples = lists, new_candidates(code.n), new_ranking(code._tables.columns), np.uint64(0), 0, 0, 0
    return lists._replace(address=_SEARCH.address(*examples))


@step
def _try_pair(lists: TwoLists, candidates: Candidates, first: int, second: int) -> None:
    chosen = choose_free(lists.halves, 0, first, lists.basis, 0)
    flips, cost = complete(lists.basis, choose_free(lists.halves, 1, second, lists.basis, chosen))
    offer(candidates, lists.basis.flips, flips, cost)


@step
def _match(lists: TwoLists, candidates: Candidates, window: int, allowed: int) -> int:
    """Price the pairs that satisfy the window's checks, and return what is left of `allowed` pairs.

    All chains are walked one link at a time together, so that no branch depends on a chain's length.
    """
    halves, heads, links, tally = lists.halves, lists.heads, lists.links, candidates.tally[0]
    firsts, seconds, target = lists.pairs[0], lists.pairs[1], lists.basis.sizes[0].top
    shift, count, one = np.uint64(64 - max(window, 1)), np.uint64(0), np.uint64(1)
    beyond = _NEGLIGIBLE if candidates.margin and len(lists.basis.syndrome) == 1 else 0.0
    for slot in range(1 << max(window, 1)):
        heads[slot] = 0
    for second in range(halves.patterns[1]):
        slot = (halves.top[1, second] ^ target) >> shift
        links[second], heads[slot] = heads[slot], second + 1
    for first in range(halves.patterns[0]):
        following = heads[halves.top[0, first] >> shift]
        firsts[count], seconds[count] = first, following
        count += np.uint64(following != 0)
    while count:
        allowed -= np.int64(count)
        if allowed < 0:
            break
        kept = np.uint64(0)
        for pair in range(np.int64(count)):
            one_side, other_side = firsts[pair], np.uint64(seconds[pair]) - one
            rest = halves.top[0, one_side] ^ halves.top[1, other_side] ^ target
            spare = tally.limit + beyond - halves.cost[0, one_side] - halves.cost[1, other_side]
            if least_price(lists.basis, rest) < spare and price(lists.basis, rest) < spare:
                _try_pair(lists, candidates, np.int64(one_side), np.int64(other_side))
            following = links[other_side]
            firsts[kept], seconds[kept] = one_side, following
            kept += np.uint64(following != 0)
        count = kept
    return allowed


@step
def _log_odds_not_covered(lists: TwoLists, window: int, scale: float) -> float:
    """Return ln of the summed odds exp(-scale cost) of the patterns with a half that is not listed."""
    halves = lists.halves
    total = math.log1p(all_odds(halves, lists.others, lists.basis.sizes[0].pivots - window, scale))
    missing = 0.0
    for half in range(2):
        everything = all_odds(halves, halves.member_cost[half], halves.members[half], scale)
        share = max(everything - listed_odds(halves, half, scale), _ROUNDING * everything) / (1 + everything)
        total, missing = total + math.log1p(everything), missing + share - missing * share
    return total + math.log(missing + 1e-300)


@step
def _is_settled(lists: TwoLists, window: int, limit: float, doubt: float) -> bool:
    """Whether fewer than `doubt` codewords below `limit` are to be expected among the patterns not covered.

    At any scale, exp(scale limit) times those patterns' odds bounds their number (Chernoff), and one in
    2^checks is a codeword. So the best scale is sought, and that of the soft bits is not needed.
    """
    pivots = lists.basis.sizes[0].pivots
    allowed = math.log(doubt) + pivots * math.log(2) - lists.caution
    scale, factor, least = 0.35 * pivots / limit, 1.35, np.inf
    for attempt in range(12):
        count = scale * limit + _log_odds_not_covered(lists, window, scale)
        if count < allowed:
            return True
        if count < least:
            if attempt > 0 and 3 * (least - count) < count - allowed:
                break  # the steps only get smaller
            least = count
        elif attempt == 1:
            scale, factor = scale / factor, 1 / factor
        else:
            break
        scale *= factor
    return False


@step
def _unlisted_log_odds(lists: TwoLists, window: int, bound: float) -> float:
    """Return ln of the odds of the codewords that a stage did not cover, as if in a random code."""
    odds = _log_odds_not_covered(lists, window, 1.0)
    if 20 < bound < np.inf:  # such odds are lost in the sums' rounding, but each is below exp(-bound)
        odds = min(odds, _log_odds_not_covered(lists, window, 20 / bound) + 20 - bound)
    return odds - lists.basis.sizes[0].pivots * math.log(2)


@step
def _search_in_stages(lists: TwoLists, candidates: Candidates, budget: int) -> tuple[int, bool, int, float]:
    """Return (queries, whether no cheaper codeword is left, the last window, its lists' bound)."""
    basis, halves, tally = lists.basis, lists.halves, candidates.tally[0]
    pivots = basis.sizes[0].pivots
    flips, cost = complete(basis, 0)
    offer(candidates, basis.flips, flips, cost)
    for pivot in range(pivots):
        lists.others[pivot] = basis.pivots[pivot].cost
    queries, size, pairs, window, bound = 1, _FIRST_SIZE, _PAIRS_A_QUERY * budget, 0, 0.0
    while tally.limit > 0:
        room = min((budget - queries) // 2, len(lists.links) - 1)
        if room < 2:
            return queries, False, window, bound
        is_last = room < 3 * size
        size = max(room * 7 // 8, 2) if is_last else size
        window = min(int(np.log2(size)) + 1, pivots)
        deal(halves, basis, window)
        bound, fitted = bound_for(halves, size, tally.limit), True
        for half in range(2):
            fitted &= list_patterns(halves, half, bound, min(room, 3 * size))
        queries, tally.spilled = queries + halves.patterns[0] + halves.patterns[1], np.inf
        pairs = _match(lists, candidates, window, pairs)
        if pairs < 0:
            return queries, False, window, 0.0
        has_all = fitted and max(halves.members[0], halves.members[1]) < 62
        for half in range(2):
            has_all = has_all and halves.patterns[half] == 1 << halves.members[half]
        if has_all:
            return queries, True, window, np.inf
        if fitted and bound >= tally.limit:
            break
        # A stage is worth its time in proportion to the chance that it finds a better word.
        doubt, bound = min(_DOUBT_A_QUERY * size, _MOST_DOUBT), bound * fitted
        if is_last or (candidates.wanted == 1 and _is_settled(lists, window, tally.limit, doubt)):
            return queries, False, window, bound
        size *= _GROWTH
    return queries, True, window, bound


def _search_frame(
    lists: TwoLists,
    candidates: Candidates,
    ranking: Ranking,
    syndrome: Any,
    finite: int,
    flips: int,
    budget: int,
) -> tuple[int, bool, float]:
    usable = min(finite, MOST_BITS)
    sort_blocks(ranking)
    rank_up_to(ranking, 0, min(usable + 1, finite))
    begin_candidates(candidates)
    if flips >= 0:
        offer(candidates, ranking.flips, flips, cost_of_flips(ranking, flips))
    queries, is_complete, unlisted = 1, True, -np.inf
    if eliminate(lists.basis, ranking, ranking.position[:usable], syndrome):
        queries, is_complete, window, bound = _search_in_stages(lists, candidates, budget)
        if candidates.margin:
            unlisted = _unlisted_log_odds(lists, window, bound)
            if is_complete:  # few codewords are left in a small code, and none of them is cheap
                most = (usable - lists.basis.sizes[0].pivots) * math.log(2) - candidates.tally[0].limit
                unlisted = -np.inf if bound == np.inf else min(unlisted, most)
    return (
        queries,
        is_complete and (usable == finite or candidates.tally[0].limit <= ranking.value[usable]),
        unlisted,
    )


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
) -> tuple[int, bool, float]:
    """Fill `candidates`, beginning with the pattern in `ranking.flips` unless `flips` is -1.

    Returns (queries, whether no other codeword is worth keeping, ln of the odds of those not covered). The
    last is for candidates with a margin. Only the MOST_BITS least reliable bits are flipped.
    """
    return _call_search(lists.address, (lists, candidates, ranking, syndrome, finite, flips, budget))
