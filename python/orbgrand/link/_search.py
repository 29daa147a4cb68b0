"""Where to look for a lock, window by window, and what was seen on the way."""

import math

import numpy as np

from .._support.checks import Array
from ..modem import FilterBank
from ._acquisition import GUESS_SPACING, WINDOW_SYMBOLS, Candidate, PreambleSearch
from ._framing import PREAMBLE_SYMBOLS, BurstFormat
from ._spectrum import find_hump

_MOST_GUESSES = 40  # in one window
_COARSE = 0.7  # of the threshold: a candidate's timing is not yet refined
_CLEAR_MATCH = 0.45  # that counts as a clue
_CLUES_LAST = 8  # windows


class BurstSearch:
    """Each window tries the carrier offset of its strongest band. If that stands out of the noise, it may be
    another signal, so the last lock's offset is tried too, and one more in turn. A first window tries all.

    Attributes:
        position: where the next window begins, in the stream's samples.
        was_locked: a lock has just ended, and no window has been searched in vain since.
    """

    def __init__(self, layout: BurstFormat, bank: FilterBank, stride: float, threshold: float) -> None:
        self._stride, self._before, self._threshold = stride, bank.before, threshold
        self._bits, self._length = layout.constellation.bits_per_symbol, layout.payload_symbols
        self._own = PreambleSearch(layout.preamble, bank, stride)
        self._other_name = "bpsk" if self._bits == 2 else "qpsk"
        self._other = PreambleSearch(BurstFormat(1, self._other_name).preamble, bank, stride)
        self.samples_needed = self._own.samples_needed
        steps = math.ceil(stride / 4 / GUESS_SPACING)
        self._guesses = sorted(GUESS_SPACING * np.arange(-steps, steps + 1), key=abs)
        self._remembered, self._width, self._windows, self.was_locked = 0.0, 0.0, 0, False
        self._other_seen = self._length_seen = -math.inf  # the window in which each clue last showed
        self._lone, self._spacing = (
            -math.inf,
            0,
        )  # the latest preamble without a tail, and its distance from the last
        self._match = 0.0  # of the latest candidate
        self.begin_at(0.0)

    def begin_at(self, position: float) -> None:
        self.position, self._is_first = position, True

    def lost_lock(self, position: float, age: int, turn: float) -> None:
        """Go on just after the preamble at `position`, which had no tail, after `age` bursts that had."""
        self.position, self._is_first = position + self._stride * PREAMBLE_SYMBOLS / 2, age > 0
        self._remembered = turn * self._stride / (2 * math.pi)
        self.was_locked |= age > 0
        if not age and self._match < _CLEAR_MATCH:
            return
        spacing = round(min((position - self._lone) / self._stride, 1e9)) - PREAMBLE_SYMBOLS
        if not age and abs(spacing - self._spacing) <= 1 < abs(spacing - self._length) and spacing < 2**17:
            self._length_seen = self._windows
        self._lone, self._spacing = position, spacing

    def next_window(self, samples: Array, origin: int) -> Candidate | None:
        """Return the window's first preamble, at its place in the stream, or move on."""
        start = int(self.position) - self._before
        window = samples[start - origin :][: self.samples_needed]
        window = window / np.float32(np.abs(window.view(np.float32)).max() or 1)
        hump = find_hump(window, self._stride)
        self._width, self._windows = hump.width, self._windows + 1
        in_turn = [self._guesses[self._windows % len(self._guesses)]]
        others = [self._remembered, *(self._guesses[:_MOST_GUESSES] if self._is_first else in_turn)]
        guesses = [hump.centre, *others] if hump.width or self._is_first else [hump.centre]
        found = [
            one for guess in guesses for one in self._own.candidates(window, guess, _COARSE * self._threshold)
        ]
        self._is_first = False
        if found:
            first = min(one.position for one in found) + self._stride * PREAMBLE_SYMBOLS / 2
            best = max((one for one in found if one.position <= first), key=lambda one: one.match)
            self._match = best.match
            return best._replace(position=start + best.position)
        if hump.width and self._other.candidates(window, hump.centre, _CLEAR_MATCH):
            self._other_seen = self._windows
        self.position += (WINDOW_SYMBOLS - 2) * self._stride
        self.was_locked = False
        return None

    def clues(self) -> tuple[float, str, int]:
        """Return the signal's width, and any other modulation or number of bits a burst seen lately."""
        lasts = _CLUES_LAST * (1 + max(self._length, min(self._spacing, 2**17)) // WINDOW_SYMBOLS)
        return (
            self._width,
            self._other_name if self._windows - self._other_seen < lasts else "",
            self._spacing * self._bits if self._windows - self._length_seen < lasts else 0,
        )
