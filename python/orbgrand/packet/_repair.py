"""Guessing the wrong symbols of one span, likeliest first, with the real deframer as the test.

A wrong symbol can make or break a stuffed bit or a flag, so no linear code stands in for the deframer.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.jit import step
from .._support.checks import Array
from ..decoding import Ranking, new_ranking, rank_up_to, sort_blocks, take_reliabilities
from ..patterns import Enumeration, advance, begin, new_enumeration
from ._calibration import calibrate
from ._hdlc import Tables, has_address, new_tables, unstuff

_CHECKS = 15 * math.log(2)  # NRZI's errors come in pairs, which spends one of the FCS's 16 checks
# Bounds on scratch space. At odds of 1 or more, no more than 2^15 patterns can be likely enough.
_MOST_WEAK, _MOST_GUESSES = 256, 2**15
_SURE_BYTES = 100  # random bits run so long without six ones once in 700 tries, and the FCS must pass too
_INTACT_ODDS = 1e-2  # enough for a frame that passes as it is: only one pattern was tried
SPARE_BYTES = 8  # after the longest span, since bytes are cleared and read a little past its end


class Rules(NamedTuple):
    """Which frames are wanted, as `Deframer` was told."""

    repair: bool
    least_log_odds: float
    check_address: bool
    lead_in: bool
    least_bytes: int
    most_bytes: int


class Repairer(NamedTuple):
    """Constants and scratch space."""

    lags: Array  # a wrong symbol inverts the bits this many places on
    rules: Rules
    tables: Tables
    packed: Array  # the span's bits, with the present guess applied
    frame: Array  # their bytes, unstuffed
    weak: Array  # the LLRs of the symbols that may be flipped
    places: Array  # and where they are
    ranking: Ranking
    patterns: Enumeration


class Outcome(NamedTuple):
    size: int  # the frame's bytes, or 0 if there is none
    repaired: int  # symbols
    log_odds: float


def new_repairer(lags: Array, rules: Rules, longest_span: int) -> Repairer:
    return Repairer(
        lags=lags,
        rules=rules,
        tables=new_tables(),
        packed=np.zeros(longest_span // 8 + SPARE_BYTES, np.uint8),
        frame=np.zeros(longest_span // 8 + SPARE_BYTES, np.uint8),
        weak=np.zeros(_MOST_WEAK, np.float32),
        places=np.zeros(_MOST_WEAK, np.int64),
        ranking=new_ranking(np.zeros(_MOST_WEAK, np.uint64)),
        patterns=new_enumeration(_MOST_GUESSES),
    )


@step
def _test(repairer: Repairer, length: int) -> int:
    """Return the bytes of the frame that `packed` holds, or 0 if it holds none that is wanted."""
    rules = repairer.rules
    size = unstuff(repairer.tables, repairer.packed, length, repairer.frame)
    is_wanted = rules.least_bytes <= size <= rules.most_bytes
    return size if is_wanted and (not rules.check_address or has_address(repairer.frame, size)) else 0


@step
def _flip(repairer: Repairer, pattern: int, length: int) -> int:
    """Invert the bits that a pattern's symbols decide, and return how many symbols those are."""
    flips = 0
    while pattern:
        place = repairer.places[repairer.ranking.position[repairer.patterns.last[pattern]]]
        for lag in repairer.lags:
            bit = place + lag
            if 0 <= bit < length:
                repairer.packed[bit >> 3] ^= 1 << (bit & 7)
        pattern = repairer.patterns.parent[pattern]
        flips += 1
    return flips


@step
def _rank_weak(repairer: Repairer, magnitudes: Array, scale: float, allowed: float) -> int:
    """Sort the symbols whose LLR is at most `allowed`, and return their number."""
    count = 0
    for index in range(len(magnitudes)):
        if magnitudes[index] * scale <= allowed and count < _MOST_WEAK:
            repairer.weak[count] = magnitudes[index] * scale
            repairer.places[count] = index - repairer.lags[-1]
            count += 1
    for index in range(count, _MOST_WEAK):
        repairer.weak[index] = np.inf
    take_reliabilities(repairer.ranking, repairer.weak)
    sort_blocks(repairer.ranking)
    return rank_up_to(repairer.ranking, 0, count)


@step
def _pack(bits: Array, packed: Array) -> None:
    for byte in range(len(bits) // 8 + 2):
        packed[byte] = 0
    for place in range(len(bits)):
        packed[place >> 3] |= bits[place] << (place & 7)


@step
def try_span(
    repairer: Repairer, bits: Array, magnitudes: Array, to_beat: float, has_lead_in: bool
) -> Outcome:
    """Look for a frame that is intact, or whose log odds beat `to_beat`, and leave it in `repairer.frame`.

    `bits` run from flag to flag. `magnitudes` are those of the symbols that decide them, which begin earlier.
    The odds are the pattern's probability times 2^15, so they also bound the search. Without a lead-in,
    even an intact frame needs an address, or the odds that a repair needs.
    """
    nothing = Outcome(0, 0, 0.0)
    length = len(bits)
    _pack(bits, repairer.packed)
    size = _test(repairer, length)
    if not size and to_beat == np.inf:
        return nothing

    calibration = calibrate(magnitudes[repairer.lags[-1] :])
    log_odds = _CHECKS - calibration.intact_cost  # of the empty pattern; each flip takes its LLR off them
    if has_lead_in:
        is_likely = log_odds > math.log(_INTACT_ODDS) or size >= _SURE_BYTES
    else:
        is_likely = log_odds > repairer.rules.least_log_odds
    if size and (is_likely or has_address(repairer.frame, size)):
        return Outcome(size, 0, log_odds)
    allowed = log_odds - to_beat
    if allowed < 0:
        return nothing

    weak = _rank_weak(repairer, magnitudes, calibration.llr_scale, allowed)
    patterns = repairer.patterns
    waiting = begin(patterns, repairer.ranking.value) if weak else 0
    for pattern in range(1, _MOST_GUESSES):
        if not waiting or patterns.heap_total[1] > allowed:  # the heap's top is the next pattern
            break
        waiting = advance(patterns, repairer.ranking.value, weak, waiting, pattern)
        flips = _flip(repairer, pattern, length)
        size = _test(repairer, length)
        if size:
            return Outcome(size, flips, log_odds - patterns.total[pattern])
        _flip(repairer, pattern, length)  # back again
    return nothing
