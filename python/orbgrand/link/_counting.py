"""Counting a link's errors."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from .._support.checks import Array
from .._support.statistics import bler_interval
from ._frames import NumberedFrames


@dataclass(frozen=True)
class ErrorCounts:
    """Frames by their fate. A block error is a wrong, an abandoned or a lost frame."""

    right: int = 0
    wrong: int = 0
    abandoned: int = 0
    lost: int = 0
    bit_errors: int = 0  # in the frames that arrived

    def __add__(self, other: ErrorCounts) -> ErrorCounts:
        return ErrorCounts(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    @property
    def block_errors(self) -> int:
        return self.wrong + self.abandoned + self.lost

    @property
    def frames(self) -> int:
        return self.right + self.block_errors

    @property
    def bler(self) -> float:
        return self.block_errors / max(self.frames, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the BLER."""
        return bler_interval(self.block_errors, self.frames)

    def __str__(self) -> str:
        return self.describe()

    def describe(self, knows_abandoned: bool = True) -> str:
        apart = f", {self.abandoned} abandoned" if knows_abandoned else " or abandoned"
        low, high = self.interval
        rate = f"BLER {self.bler:.3e} (95% interval {low:.2e} to {high:.2e})"
        return (
            f"{rate if self.block_errors else f'BLER below {high:.2e} (95% bound)'}: {self.frames} frames, "
            f"{self.wrong} wrong{apart}, {self.lost} lost, {self.bit_errors} bit errors"
        )

    def after(self, bit_errors: Array, abandoned: Array, lost: Array, limit: int = 0) -> ErrorCounts:
        """Add frames, each with the number lost just before it, until there are `limit` block errors."""
        failed = abandoned | (bit_errors > 0)
        taken = slice(
            int(np.searchsorted(np.cumsum(failed + lost), limit - self.block_errors)) + 1 if limit else None
        )
        failures, given_up = int(failed[taken].sum()), int(abandoned[taken].sum())
        return ErrorCounts(
            self.right + len(failed[taken]) - failures,
            self.wrong + failures - given_up,
            self.abandoned + given_up,
            self.lost + int(lost[taken].sum()),
            self.bit_errors + int(bit_errors[taken].sum()),
        )


class SequenceChecker:
    """Checks a stream of NumberedFrames. Losses show when the next intact frame arrives.

    A number that goes backwards, or forwards by half its period, is taken for a restarted transmitter.
    """

    def __init__(self, frames: NumberedFrames) -> None:
        self._frames = frames
        self._next: int | None = None  # the number due next, once a frame has arrived intact

    def check(self, messages: Array) -> tuple[Array, Array]:
        """Return each frame's bit errors, and the number of frames lost just before it."""
        frames, places = self._frames, np.arange(len(messages))
        numbers = frames.numbers(messages)
        errors = np.count_nonzero(messages != frames.messages(numbers), axis=1)
        intact = np.flatnonzero(errors == 0)
        lost = np.zeros(len(messages), np.int64)
        # Number minus place is constant while nothing is lost.
        leads = numbers[intact] - intact
        if self._next is None and not len(leads):
            return errors, lost
        leads = np.concatenate([leads[:1] if self._next is None else [self._next], leads])
        jumps = np.diff(leads) % frames.period
        lost[intact] = np.where(jumps < frames.period // 2, jumps, 0)
        # A damaged frame's own number may be damaged too, so also try the one that was due.
        damaged = (
            places[errors > 0] if self._next is not None else places[(errors > 0) & (places > intact[0])]
        )
        due = frames.messages(leads[np.searchsorted(intact, damaged)] + damaged)
        errors[damaged] = np.minimum(errors[damaged], np.count_nonzero(messages[damaged] != due, axis=1))
        self._next = int(leads[-1]) + len(messages)
        return errors, lost
