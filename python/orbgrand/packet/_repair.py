"""Guessing the wrong symbols of one span, likeliest first, with the real deframer as the test.

A wrong symbol can make or break a stuffed bit or a flag, so no linear code stands in for the deframer.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.jit import step
from .._support.checks import Array
from ..decoding import Frame, new_frame, rank_up_to, sort_blocks, take_reliabilities
from ..patterns import Enumeration, advance, begin, new_enumeration
from ._calibration import calibrate
from ._hdlc import Tables, has_address, new_tables, unstuff

_CHECKS = 15 * math.log(2)  # NRZI's errors come in pairs, which spends one of the FCS's 16 checks
_MOST_WEAK, _MOST_GUESSES = 256, 2**15
_SURE_BYTES = 100  # noise all but never runs so long without six ones
_INTACT_ODDS = 1e-2  # enough for a frame that passes as it is: only one pattern was tried


class Repairer(NamedTuple):
    lags: Array  # a wrong symbol inverts the bits this many places on
    repair: bool
    least_log_odds: float
    check_address: bool
    lead_in: bool
    least_bytes: int
    most_bytes: int
    tables: Tables
    packed: Array
    frame: Array
    weak: Array  # the LLRs of the symbols that may be flipped
    places: Array  # and where they are
    ranking: Frame
    patterns: Enumeration


def new_repairer(
    lags: Array, repair: bool, min_odds: float, check_address: bool, lead_in: bool, sizes: range, bits: int
) -> Repairer:
    return Repairer(
        lags,
        repair,
        math.log(min_odds),
        check_address,
        lead_in,
        sizes.start,
        sizes.stop - 1,
        new_tables(),
        np.zeros(bits // 8 + 8, np.uint8),
        np.zeros(bits // 8 + 8, np.uint8),
        np.zeros(_MOST_WEAK, np.float32),
        np.zeros(_MOST_WEAK, np.int64),
        new_frame(np.zeros(_MOST_WEAK, np.uint64)),
        new_enumeration(_MOST_GUESSES),
    )


@step
def _test(repairer: Repairer, length: int) -> int:
    size = unstuff(repairer.tables, repairer.packed, length, repairer.frame)
    is_wanted = repairer.least_bytes <= size <= repairer.most_bytes
    return size if is_wanted and (not repairer.check_address or has_address(repairer.frame, size)) else 0


@step
def _flip(repairer: Repairer, pattern: int, length: int) -> int:
    """Invert the bits that a pattern's symbols decide, and return how many symbols those are."""
    flips = 0
    while pattern:
        place = repairer.places[repairer.ranking.position[repairer.patterns.last[pattern]]]
        for lag in repairer.lags:
            if 0 <= place + lag < length:
                repairer.packed[place + lag >> 3] ^= 1 << (place + lag & 7)
        pattern, flips = repairer.patterns.parent[pattern], flips + 1
    return flips


@step
def _rank_weak(repairer: Repairer, sizes: Array, scale: float, allowed: float) -> int:
    count = 0
    for index in range(len(sizes)):
        if sizes[index] * scale <= allowed and count < _MOST_WEAK:
            repairer.weak[count], repairer.places[count] = sizes[index] * scale, index - repairer.lags[-1]
            count += 1
    for index in range(count, _MOST_WEAK):
        repairer.weak[index] = np.inf
    take_reliabilities(repairer.ranking, repairer.weak)
    sort_blocks(repairer.ranking)
    return rank_up_to(repairer.ranking, 0, count)


@step
def try_span(repairer: Repairer, bits: Array, sizes: Array, beaten: float) -> tuple[int, int, float]:
    """Look for a frame that is intact, or beats these log odds: (its bytes or 0, symbols repaired, its log
    odds).

    `bits` run from flag to flag. `sizes` are the magnitudes of the symbols that decide them, which begin
    earlier. The odds are the pattern's probability times 2^15, so they also bound the search.
    """
    length = len(bits)
    for byte in range(length // 8 + 2):
        repairer.packed[byte] = 0
    for place in range(length):
        repairer.packed[place >> 3] |= bits[place] << (place & 7)
    size = _test(repairer, length)
    if not size and beaten == np.inf:
        return 0, 0, 0.0
    scale, surprise = calibrate(sizes[repairer.lags[-1] :])
    log_odds = _CHECKS - surprise
    if size and (
        log_odds > math.log(_INTACT_ODDS) or size >= _SURE_BYTES or has_address(repairer.frame, size)
    ):
        return size, 0, log_odds
    allowed = log_odds - max(repairer.least_log_odds, beaten)
    if allowed < 0:
        return 0, 0, 0.0
    weak, patterns = _rank_weak(repairer, sizes, scale, allowed), repairer.patterns
    waiting = begin(patterns, repairer.ranking.value) if weak else 0
    for pattern in range(1, _MOST_GUESSES):
        if not waiting or patterns.heap_total[1] > allowed:
            break
        waiting = advance(patterns, repairer.ranking.value, weak, waiting, pattern)
        flips = _flip(repairer, pattern, length)
        size = _test(repairer, length)
        if size:
            return size, flips, log_odds - patterns.total[pattern]
        _flip(repairer, pattern, length)
    return 0, 0, 0.0
