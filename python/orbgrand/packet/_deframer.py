"""From soft symbols to HDLC frames: finding the spans between flags that may hold one.

Each bit is marked by what ends there: a flag, a *near flag* that one weak symbol would mend, or six ones.
From each flag of either kind, the search goes back over the earlier ones, and tries each as the opening. No
frame holds six ones, so it stops at six that no weak symbol could break.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import count_ones
from .._support import checks
from .._support.checks import Array
from ._hdlc import FCS_BYTES, FLAG
from ._repair import SPARE_BYTES, Outcome, Repairer, Rules, new_repairer, try_span

MOST_BYTES = 1024
_NRZI, _G3RUH = (0, 1), (0, 1, 12, 13, 17, 18)  # the symbols, counted back, whose sum is a bit
_HISTORY = 48  # symbols before a span: those that decide its first bits, and set the level
_CHUNK = 2**14  # symbols worked on at once

# Tuned choices. Raising any of the first three tries more spans, which costs time and lets in more noise.
_WEAK = 0.5  # of the recent magnitude
_MOST_NEAR_FLAGS = 6  # tried as one span's opening
_MOST_BREAKS = 5  # runs of six ones inside a span
_RECENT = 32  # symbols whose mean is the recent magnitude; within _HISTORY

# With `lead_in`, a span of fewer bits is repaired only after a lead-in: flags, a training sequence in either
# phase, or zeros. A clear one has 24 bits with three errors, as random bits do once in 2,000. A doubtful one
# has 16 bits with two errors, or one flag, as they do once in 60; after that a repair needs higher odds.
_LONG_SPAN = 512
_LEAD_INS = (0x7E7E7E, 0x555555, 0xAAAAAA, 0x000000)
_CLEAR_BITS, _CLEAR_ERRORS = 24, 3
_DOUBTFUL_MASK, _DOUBTFUL_ERRORS = 0xFFFF, 2
_DOUBT = math.log(30)  # the ratio of those two chances

# The marks: what ends at a bit.
_MAY_BE_FLAG = 1  # a flag or a near flag
_SIX_ONES = 2  # a zero, six ones, and any bit
_FIRM = 4  # and no weak symbol could break those ones


class Packet(NamedTuple):
    """A frame that passed its check."""

    data: bytes  # without the FCS
    end: int  # where its closing flag ends in the stream
    repaired: int  # symbols
    odds: float  # that it is right, against a chance pass: its error pattern's probability times 2^15


@step
def _is_weak(magnitudes: Array, symbol: int, place: int) -> bool:
    total = 0.0
    for index in range(place - _RECENT + 1, place + 1):
        total += magnitudes[index]
    return magnitudes[symbol] < _WEAK * total / _RECENT


@step
def _mark(effects: Array, bits: Array, magnitudes: Array, place: int) -> int:
    """Say what ends here. `effects[back]` is what a wrong symbol that far back does to the last 8 bits."""
    recent = 0
    for back in range(8):
        recent |= bits[place - back] << (7 - back)
    mark = 0
    if recent & 0x7F == FLAG:
        mark = _SIX_ONES | _FIRM
    if recent == FLAG:
        mark |= _MAY_BE_FLAG
    for back in range(len(effects)):
        if recent ^ effects[back] == FLAG and effects[back] and _is_weak(magnitudes, place - back, place):
            mark |= _MAY_BE_FLAG
        if mark & _FIRM and effects[back] & FLAG and _is_weak(magnitudes, place - back, place):
            mark ^= _FIRM
    return mark


@step
def _doubt_of_lead_in(bits: Array, first: int) -> float:
    """Return 0 for a clear lead-in, `_DOUBT` for a doubtful one, and infinity for none."""
    before = 0
    for place in range(first - _CLEAR_BITS, first):
        before = before << 1 | bits[place]
    is_clear = False
    is_doubtful = before & 255 == FLAG or (before >> 8) & 255 == FLAG
    for pattern in _LEAD_INS:
        is_clear |= count_ones(before ^ pattern) <= _CLEAR_ERRORS
        is_doubtful |= count_ones((before ^ pattern) & _DOUBTFUL_MASK) <= _DOUBTFUL_ERRORS
    if is_clear:
        return 0.0
    return _DOUBT if is_doubtful else np.inf


@step
def _log_odds_to_repair(rules: Rules, length: int, doubt: float) -> float:
    if not rules.repair:
        return np.inf
    return rules.least_log_odds + (doubt if length <= _LONG_SPAN else 0.0)


@step
def _best_frame(
    repairer: Repairer, bits: Array, magnitudes: Array, marks: Array, end: int, floor: int, frame: Array
) -> Outcome:
    """Try the openings for the flag that ends at `end`, nearest first, and put the best one's in `frame`."""
    shortest = 8 * (repairer.rules.least_bytes + FCS_BYTES + 1)  # from one flag's end to the other's
    longest = 8 * (len(repairer.packed) - SPARE_BYTES - 1)
    best = Outcome(0, 0, -np.inf)
    near_flags = breaks = 0
    for opening in range(end - 8, max(floor, end - longest) - 1, -1):
        mark = marks[opening]
        is_near = not mark & _SIX_ONES
        is_candidate = mark & _MAY_BE_FLAG != 0 and (not is_near or near_flags < _MOST_NEAR_FLAGS)
        if is_candidate and end - opening >= shortest:
            first = opening - 7
            needs_lead_in = repairer.rules.lead_in and opening != floor
            doubt = _doubt_of_lead_in(bits, first) if needs_lead_in else 0.0
            to_beat = max(best.log_odds, _log_odds_to_repair(repairer.rules, end + 1 - first, doubt))
            deciding = magnitudes[first - repairer.lags[-1] : end + 1]
            found = try_span(repairer, bits[first : end + 1], deciding, to_beat, doubt < np.inf)
            if found.size:
                best = found
                for byte in range(found.size):
                    frame[byte] = repairer.frame[byte]
            if is_near:
                near_flags += 1
        if mark & _SIX_ONES:
            breaks += 1
        if mark & _FIRM or breaks > _MOST_BREAKS or (best.size and not best.repaired):
            break
    return best


@kernel
def _next_frame(
    repairer: Repairer,
    effects: Array,
    bits: Array,
    magnitudes: Array,
    marks: Array,
    start: int,
    floor: int,
    frame: Array,
) -> tuple[int, Outcome]:
    """Mark bits from `start` on, until a frame ends or they do. Return the last one marked, and the frame.

    Its opening flag ends at `floor` or later.
    """
    for end in range(start, len(bits)):
        marks[end] = _mark(effects, bits, magnitudes, end)
        if marks[end] & _MAY_BE_FLAG:
            best = _best_frame(repairer, bits, magnitudes, marks, end, floor, frame)
            if best.size:
                return end, best
    return len(bits) - 1, Outcome(0, 0, 0.0)


def _error_effects(lags: Array) -> Array:
    """Return, for a wrong symbol each number of places back, which of the last 8 bits it inverts."""
    effects = np.zeros(8 + lags[-1], np.int64)
    for lag in lags:
        for age in range(8):
            effects[lag + age] |= 128 >> age
    return effects


class Deframer:
    """Finds HDLC frames in NRZI soft symbols of any scale or sign, and repairs those that fail their FCS.

    A frame comes out as soon as its closing flag has, and how the stream is cut changes nothing.

    Args:
        g3ruh: the symbols are scrambled with 1 + x^12 + x^17, as 9600 baud AX.25 is.
        repair: guess wrong symbols. Without it, only frames that pass as they are come out.
        min_odds: the least `Packet.odds` of a repaired frame. Lower gives more frames, and more wrong ones.
        check_address: give only frames that open with AX.25 addresses. Some satellites' do not.
        lead_in: repair a frame of under 64 bytes only after flags or a training sequence. Clipped
            noise has two levels too, and over a short span it can pass for symbols. Without such a
            lead-in, even an intact frame needs `min_odds` or an AX.25 address.
        min_bytes, max_bytes: the lengths of frame, without the FCS, to look for.
    """

    def __init__(
        self,
        g3ruh: bool = False,
        *,
        repair: bool = True,
        min_odds: float = 10.0,
        check_address: bool = False,
        lead_in: bool = False,
        min_bytes: int = 4,
        max_bytes: int = MOST_BYTES,
    ) -> None:
        self._lags = np.array(_G3RUH if checks.flag("g3ruh", g3ruh) else _NRZI)
        most = checks.whole("max_bytes", max_bytes, 1, MOST_BYTES)
        self._longest = (most + FCS_BYTES) * 8 * 6 // 5 + 32  # bits, with stuffing and flags
        rules = Rules(
            repair=checks.flag("repair", repair),
            least_log_odds=math.log(checks.real("min_odds", min_odds, 0.01, 2**15)),
            check_address=checks.flag("check_address", check_address),
            lead_in=checks.flag("lead_in", lead_in),
            least_bytes=checks.whole("min_bytes", min_bytes, 1, most),
            most_bytes=most,
        )
        self._repairer = new_repairer(self._lags, rules, self._longest)
        self._effects = _error_effects(self._lags) if rules.repair else np.empty(0, np.int64)
        self._frame = np.zeros(most, np.uint8)
        self.finish()
        self.feed([1.0])  # compile before the stream starts
        self.finish()

    def finish(self) -> list[Packet]:
        """End the stream, so that the next symbols begin a new one. No frame is ever held back."""
        self._symbols = np.empty(0, np.float32)
        self._marks = np.zeros(_HISTORY, np.uint8)
        self._origin = -_HISTORY  # where those two begin in the stream
        self._floor = 0  # where the last frame's closing flag ended, which may open the next
        return []

    def feed(self, symbols: Any) -> list[Packet]:
        """Take the next soft symbols, and return the frames that end in them. NaN is an erasure."""
        soft = checks.numeric("soft symbols", symbols, "if").ravel()
        found = []
        for start in range(0, len(soft), _CHUNK):
            piece = np.nan_to_num(soft[start : start + _CHUNK].astype(float)).clip(-1e38, 1e38)
            found += self._take(piece.astype(np.float32))
        return found

    def _take(self, fresh: Array) -> list[Packet]:
        if not len(self._symbols):  # zeros before the stream, as a scrambler that has just started assumes
            self._symbols = fresh[0] * np.resize(np.float32([1, -1]), _HISTORY)
        symbols = np.concatenate([self._symbols, fresh])
        marks = np.pad(self._marks, (0, len(fresh)))
        bits = self._bits_of(symbols)
        magnitudes = np.abs(symbols)
        found = []
        end = len(self._symbols) - 1
        while end < len(bits) - 1:
            floor = max(self._floor - self._origin, _HISTORY)
            end, outcome = _next_frame(
                self._repairer, self._effects, bits, magnitudes, marks, end + 1, floor, self._frame
            )
            if outcome.size:
                self._floor = self._origin + end
                data = self._frame[: outcome.size].tobytes()
                found.append(Packet(data, self._floor + 1, outcome.repaired, math.exp(outcome.log_odds)))
        spent = max(len(symbols) - self._longest - _HISTORY - 8, 0)
        self._symbols = symbols[spent:]
        self._marks = marks[spent:]
        self._origin += spent
        return found

    def _bits_of(self, symbols: Array) -> Array:
        """Undo NRZI, in which no change is a one, and any scrambling."""
        signs = (symbols > 0).view(np.uint8)
        bits = np.ones(len(symbols), np.uint8)
        for lag in self._lags:
            bits[lag:] ^= signs[: len(signs) - lag]
        return bits
