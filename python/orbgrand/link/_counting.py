"""Counting a link's errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._kernels.jit import kernel
from .._support.checks import Array
from .._support.statistics import bler_interval

_NO_LIMIT = 2**62


@dataclass(frozen=True)
class ErrorCounts:
    """Frames by their fate. A block error is a wrong, an abandoned or a lost frame."""

    right: int = 0
    wrong: int = 0
    abandoned: int = 0
    lost: int = 0
    bit_errors: int = 0  # in the frames that arrived

    def __add__(self, other: ErrorCounts) -> ErrorCounts:
        return ErrorCounts(*map(sum, zip(vars(self).values(), vars(other).values(), strict=True)))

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
        if not len(bit_errors) == len(abandoned) == len(lost):
            raise ValueError("bit_errors, abandoned and lost must each have one value a frame")
        allowed = max(limit - self.block_errors, 1) if limit else _NO_LIMIT
        flags = np.require(abandoned, bool, "CW")
        more = _tally(
            np.require(bit_errors, np.int64, "CW"), flags, np.require(lost, np.int64, "CW"), allowed
        )
        return self + ErrorCounts(*more)


@kernel
def _tally(bit_errors: Array, abandoned: Array, lost: Array, allowed: int) -> tuple[int, int, int, int, int]:
    """Return the fields of ErrorCounts, up to the frame that brings the block errors to `allowed`."""
    right = wrong = given_up = missing = wrong_bits = 0
    for frame in range(len(bit_errors)):
        if abandoned[frame]:
            given_up += 1
        elif bit_errors[frame]:
            wrong += 1
        else:
            right += 1
        missing += lost[frame]
        wrong_bits += bit_errors[frame]
        if wrong + given_up + missing >= allowed:
            break
    return right, wrong, given_up, missing, wrong_bits
