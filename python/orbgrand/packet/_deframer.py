"""From soft symbols to HDLC frames: finding the spans between flags that may hold one."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import count_ones
from .._support import checks
from .._support.checks import Array
from ._hdlc import FCS_BYTES, FLAG
from ._repair import Repairer, new_repairer, try_span

MOST_BYTES = 1024
_NRZI, _G3RUH = (0, 1), (0, 1, 12, 13, 17, 18)  # the symbols, counted back, whose sum is a bit
_HISTORY = 48  # symbols before a span: those that decide its first bits, and set the level
_WEAK = 0.5  # of the recent magnitude
_MOST_NEAR_FLAGS, _MOST_BREAKS = 6, 5  # tried as one span's opening; runs of six ones inside a span
_LONG_SPAN, _LEAD_INS = 512, (0x7E7E, 0x5555, 0xAAAA, 0x0000)
_CHUNK = 2**14

_FLAG, _SIX_ONES, _FIRM = 1, 2, 4  # what ends at a bit. Firm ones have no weak symbol that could break them


class Packet(NamedTuple):
    """A frame that passed its check."""

    data: bytes  # without the FCS
    end: int  # where its closing flag ends in the stream
    repaired: int  # symbols
    odds: float  # that it is right, against a chance pass: its error pattern's probability times 2^15


@step
def _is_weak(sizes: Array, symbol: int, place: int) -> bool:
    total = 0.0
    for index in range(place - 31, place + 1):
        total += sizes[index]
    return sizes[symbol] < _WEAK * total / 32


@step
def _mark(repairer: Repairer, effects: Array, bits: Array, sizes: Array, place: int) -> int:
    """Say what ends here. `effects[back]` is what a wrong symbol that far back does to the last 8 bits."""
    recent = mark = 0
    for back in range(8):
        recent |= bits[place - back] << 7 - back
    if recent & 0x7F == FLAG:  # a zero and six ones, then anything
        mark = _SIX_ONES | _FIRM | _FLAG * (recent == FLAG)
    for back in range(len(effects) if repairer.repair else 0):
        if recent ^ effects[back] == FLAG and effects[back] and _is_weak(sizes, place - back, place):
            mark |= _FLAG
        if mark & _FIRM and effects[back] & FLAG and _is_weak(sizes, place - back, place):
            mark ^= _FIRM
    return mark


@step
def _may_repair(repairer: Repairer, bits: Array, first: int, length: int) -> bool:
    if not repairer.lead_in or length >= _LONG_SPAN:
        return True
    before = 0
    for place in range(first - 16, first):
        before = before << 1 | bits[place]
    is_led = before & 255 == FLAG or before >> 8 == FLAG
    for pattern in _LEAD_INS:
        is_led |= count_ones(before ^ pattern) <= 2
    return is_led


@kernel
def _next_frame(
    repairer: Repairer,
    effects: Array,
    bits: Array,
    sizes: Array,
    marks: Array,
    start: int,
    floor: int,
    frame: Array,
) -> tuple[int, int, int, float]:
    """Find the next frame that opens at `floor` or later: (its end, bytes or 0, repaired, log odds)."""
    shortest = 8 * (repairer.least_bytes + FCS_BYTES + 1)
    for end in range(start, len(bits)):
        marks[end] = _mark(repairer, effects, bits, sizes, end)
        if not marks[end] & _FLAG:
            continue
        size, repaired, log_odds, openings, breaks = 0, 0, -np.inf, 0, 0
        for opening in range(end - 8, max(floor, end - 8 * (len(repairer.packed) - 8) + 8) - 1, -1):
            is_near = not marks[opening] & _SIX_ONES
            if marks[opening] & _FLAG and end - opening >= shortest and openings * is_near < _MOST_NEAR_FLAGS:
                first = opening - 7
                span = bits[first : end + 1], sizes[first - repairer.lags[-1] : end + 1]
                guess = repairer.repair and (
                    opening == floor or _may_repair(repairer, bits, first, end - first)
                )
                found = try_span(repairer, span[0], span[1], log_odds if guess else np.inf)
                if found[0]:
                    size, repaired, log_odds = found
                    for byte in range(size):
                        frame[byte] = repairer.frame[byte]
                openings += is_near
            breaks += marks[opening] & _SIX_ONES != 0
            if marks[opening] & _FIRM or breaks > _MOST_BREAKS or (size and not repaired):
                break
        if size:
            return end, size, repaired, log_odds
    return len(bits) - 1, 0, 0, 0.0


class Deframer:
    """Finds HDLC frames in NRZI soft symbols of any scale or sign, and repairs those that fail their FCS.

    A frame comes out as soon as its closing flag has, and how the stream is cut changes nothing.

    Args:
        g3ruh: the symbols are scrambled with 1 + x^12 + x^17, as 9600 baud AX.25 is.
        repair: guess wrong symbols. Without it, only frames that pass as they are come out.
        min_odds: the least `Packet.odds` of a repaired frame. Lower gives more frames, and more wrong ones.
        check_address: give only frames that open with AX.25 addresses. Some satellites' do not.
        lead_in: repair a frame of under 64 bytes only after flags or a training sequence. Clipped
            noise has two levels too, and over a short span it can pass for symbols.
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
        self._repairer = new_repairer(
            self._lags,
            checks.flag("repair", repair),
            checks.real("min_odds", min_odds, 0.01, 2**15),
            checks.flag("check_address", check_address),
            checks.flag("lead_in", lead_in),
            range(checks.whole("min_bytes", min_bytes, 1, most), most + 1),
            self._longest,
        )
        backs = range(8 + self._lags[-1])
        self._effects = np.array(
            [sum(128 >> back - lag for lag in self._lags if 0 <= back - lag < 8) for back in backs]
        )
        self._frame = np.zeros(most, np.uint8)
        self.finish()
        self.feed([1.0])  # compile before the stream starts
        self.finish()

    def finish(self) -> list[Packet]:
        """End the stream, so that the next symbols begin a new one. No frame is ever held back."""
        self._symbols, self._marks = np.empty(0, np.float32), np.zeros(_HISTORY, np.uint8)
        self._origin, self._floor = -_HISTORY, 0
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
        end, found = len(self._symbols) - 1, []
        symbols, marks = np.concatenate([self._symbols, fresh]), np.pad(self._marks, (0, len(fresh)))
        signs, sizes, bits = (symbols > 0).view(np.uint8), np.abs(symbols), np.ones(len(symbols), np.uint8)
        for lag in self._lags:
            bits[lag:] ^= signs[: len(signs) - lag]
        while end < len(bits) - 1:
            floor = max(self._floor - self._origin, _HISTORY)
            end, size, repaired, log_odds = _next_frame(
                self._repairer, self._effects, bits, sizes, marks, end + 1, floor, self._frame
            )
            if size:
                self._floor = self._origin + end
                found.append(
                    Packet(self._frame[:size].tobytes(), self._floor + 1, repaired, math.exp(log_odds))
                )
        spent = max(len(symbols) - self._longest - _HISTORY - 8, 0)
        self._symbols, self._marks, self._origin = symbols[spent:], marks[spent:], self._origin + spent
        return found
