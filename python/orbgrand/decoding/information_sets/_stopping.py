"""What a stage of the two-list search has left uncovered, and whether that is worth another stage.

A pattern of flips falls into two guessed *halves*, and the pivots outside the window. A stage *covers* it if
both halves are listed. Its *cost* is the sum of |LLR| over its flips, and its *odds* are exp(-cost): with
true LLRs, its probability over that of no flip at all. Summed over all patterns on some positions, the odds
are the product of 1 + exp(-cost) over those positions. Taking away the listed patterns' odds leaves those of
the uncovered ones, without visiting any. In a random code, one pattern in 2^pivots gives a codeword.

Soft output needs those odds as they are. The stopping rule needs the *number* of uncovered patterns that cost
less than the *limit*, the best codeword's cost, and takes Chernoff's bound on it. For any *tilt* t > 0,

    patterns cheaper than the limit <= exp(t limit) * sum of exp(-t cost).

The rule seeks the tilt that makes this least, so it does not depend on the scale of the soft bits.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels.jit import shared_step, step
from ..._kernels.simd import (
    LANES,
    as_float32,
    lane_numbers,
    lane_sum,
    load,
    maximum,
    padded,
    splat,
    store,
    where,
)
from ..._kernels.simd_math import LEAST_EXPONENT, exponential
from ..._support.checks import Array
from ...codes import Code
from ._elimination import MOST_BITS
from ._halves import Halves

# The search stops once it expects fewer better codewords than its *risk*. A stage takes time in proportion to
# its lists, so the risk that is worth one grows with them. `benchmarks/stopping_rule.py` sweeps these four.
# On BCH codes, ten times this risk still adds no errors, and a hundred times adds 1 to 2%.
_RISK_A_PATTERN = 1.5e-6
_MOST_RISK = 0.05  # a plain cap, which only lists of over 30,000 patterns reach
# A code with e^x times a random code's light words has more close rivals than one pattern in 2^pivots. The
# expected number is raised by exp(slope (x - allowance)), where that is above 1. Without this, Reed-Muller
# (128,64) has 7% more errors; a steeper slope only adds queries.
_LIGHT_WORD_SLOPE = 0.6
_LIGHT_WORD_ALLOWANCE = 2.0  # spares codes that are nearly random, such as extended BCH with x = 0.8

# Every tilt gives a valid bound, so a poor search for it can only cost a needless stage.
_FIRST_EXPONENT_A_PIVOT = 0.35  # about ln(2) / 2: at first, exp(t limit) is the square root of 2^pivots
_TILT_STEP = 1.35
_MOST_TILTS = 12
_STEPS_HOPED_FOR = 3  # give up if so many more steps, each gaining what the last did, would not be enough

_SAFE_EXPONENT = 20.0  # in size: well within the range of `exponential`
_ROUNDING = 1e-5  # of float32 sums of odds: a smaller difference between two of them means nothing


class Stopping(NamedTuple):
    risk_a_pattern: float
    most_risk: float
    log_light_word_factor: float
    pivot_costs: Array  # the frame's, ascending, in one piece for vector loads
    lanes: Array  # scratch space


def new_stopping(code: Code) -> Stopping:
    excess = code._light_word_excess - _LIGHT_WORD_ALLOWANCE
    return Stopping(
        risk_a_pattern=_RISK_A_PATTERN,
        most_risk=_MOST_RISK,
        log_light_word_factor=max(_LIGHT_WORD_SLOPE * excess, 0.0),
        pivot_costs=np.zeros(padded(min(code.n - code.k, MOST_BITS))),
        lanes=np.zeros(LANES, np.float32),
    )


@step
def _odds(costs: Array, block: int, count: int, tilt: float) -> Array:
    """Return exp(-tilt cost) for one vector of the first `count` costs, and zero beyond them."""
    odds = exponential(as_float32(maximum(load(costs, block) * -tilt, LEAST_EXPONENT)))
    return where(lane_numbers() < count - block, odds, 0)


@shared_step
def _all_odds(costs: Array, count: int, tilt: float, lanes: Array) -> float:
    """Return the summed odds of all non-empty patterns on `count` positions.

    That is the product of 1 + odds, less 1. Two parts a and b join as a + b + ab, since adding the 1 would
    round small odds away.
    """
    by_lane = splat(np.float32(0))
    for block in range(0, count, LANES):
        odds = _odds(costs, block, count, tilt)
        by_lane = by_lane + odds + by_lane * odds
    store(lanes, 0, by_lane)
    total = 0.0
    for lane in range(LANES // 2):  # by pairs, which halves the chain of dependent products
        first = np.float64(lanes[lane])
        second = np.float64(lanes[lane + LANES // 2])
        pair = first + second + first * second
        total = total * (1 + pair) + pair
    return total


@step
def _listed_odds(costs: Array, count: int, tilt: float) -> float:
    """Return the summed odds of a list's patterns, without the empty one that comes first."""
    total = 0.0
    for block in range(0, count, LANES):
        is_not_first = lane_numbers() > -block
        total += lane_sum(where(is_not_first, _odds(costs, block, count, tilt), 0))
    return total


@shared_step
def _log_uncovered_odds(stopping: Stopping, halves: Halves, outside: int, tilt: float) -> float:
    """Return ln of the summed exp(-tilt cost) of the patterns with a half that is not listed.

    A pattern has three independent parts: its two halves, and the `outside` pivots below the window.
    """
    log_total = math.log1p(_all_odds(stopping.pivot_costs, outside, tilt, stopping.lanes))
    uncovered = 0.0  # as a share of the total
    for half in range(2):
        everything = _all_odds(halves.member_cost[half], halves.members[half], tilt, stopping.lanes)
        listed = _listed_odds(halves.cost[half], halves.patterns[half], tilt)
        unlisted = max(everything - listed, _ROUNDING * everything) / (1 + everything)
        log_total += math.log1p(everything)
        uncovered = uncovered + unlisted - uncovered * unlisted  # in either half
    return log_total + math.log(uncovered + 1e-300)


@step
def may_stop(stopping: Stopping, halves: Halves, pivots: int, window: int, size: int, limit: float) -> bool:
    """Whether lists of about `size` patterns are unlikely to have missed a codeword cheaper than `limit`.

    The bound's logarithm is convex in the tilt, so this walks downhill until the bound is low enough, rises
    again, or falls too slowly.
    """
    risk = min(stopping.risk_a_pattern * size, stopping.most_risk)
    log_allowed = math.log(risk) + pivots * math.log(2) - stopping.log_light_word_factor
    tilt = _FIRST_EXPONENT_A_PIVOT * pivots / limit
    factor = _TILT_STEP
    lowest = np.inf
    for steps in range(_MOST_TILTS):
        log_patterns = tilt * limit + _log_uncovered_odds(stopping, halves, pivots - window, tilt)
        if log_patterns < log_allowed:
            return True
        if log_patterns < lowest:
            if _STEPS_HOPED_FOR * (lowest - log_patterns) < log_patterns - log_allowed:
                return False
            lowest = log_patterns
        elif steps == 1:  # the very first step led uphill: go back, and walk the other way
            tilt /= factor
            factor = 1 / factor
        else:
            return False
        tilt *= factor
    return False


@step
def log_unlisted_odds(stopping: Stopping, halves: Halves, pivots: int, window: int, bound: float) -> float:
    """Return ln of the odds of the codewords that lists up to the cost `bound` miss, as in a random code."""
    outside = pivots - window
    log_odds = _log_uncovered_odds(stopping, halves, outside, 1.0)
    if _SAFE_EXPONENT < bound < np.inf:
        # Such small odds are lost in the sums' rounding. But an uncovered pattern costs `bound` or more, so
        # for a tilt t below 1 its odds are at most exp(-t cost) exp(t bound - bound).
        tilted = _log_uncovered_odds(stopping, halves, outside, _SAFE_EXPONENT / bound)
        log_odds = min(log_odds, tilted + _SAFE_EXPONENT - bound)
    return log_odds - pivots * math.log(2)
