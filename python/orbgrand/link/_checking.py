"""Finding the bit errors of decoded frames: against those that were sent, or against numbered test frames."""

import numpy as np

from .._kernels.jit import kernel, step
from .._support import checks
from .._support.checks import Array
from ._frames import NumberedFrames, Numbering, write_message

_UNKNOWN = -1  # the number due next, until a frame has arrived intact


@step
def _differences(first: Array, second: Array) -> int:
    """Return the number of places in which two rows of bits differ, or -1 if they hold anything else."""
    count = np.uint32(0)
    seen = np.uint8(0)
    for place in range(len(first)):
        count = np.uint32(count + (first[place] ^ second[place]))
        seen |= first[place] | second[place]
    return np.int64(count) if seen <= 1 else -1


@kernel
def _compare(sent: Array, decoded: Array, errors: Array) -> bool:
    """Return whether all were bits."""
    for frame in range(len(sent)):
        errors[frame] = _differences(sent[frame], decoded[frame])
        if errors[frame] < 0:
            return False
    return True


def bit_errors(sent: Array, decoded: Array) -> Array:
    """Return each frame's bit errors. Both are contiguous uint8 rows."""
    errors = np.empty(len(sent), np.int64)
    if not _compare(sent, decoded, errors):
        checks.bits("the sent frames", sent)
        checks.bits("the decoded frames", decoded)
    return errors


@kernel
def _check(
    numbering: Numbering, due: int, messages: Array, expected: Array, errors: Array, lost: Array
) -> int:
    """Fill `errors` and `lost`, and return the number that is due after these frames."""
    period = 1 << numbering.number_bits
    for frame in range(len(messages)):
        message = messages[frame]
        number = 0
        for place in range(numbering.number_bits):
            number = number << 1 | message[place]
        write_message(numbering, number, expected)
        errors[frame] = _differences(message, expected)
        lost[frame] = 0
        if errors[frame] == 0:
            jump = (number - due) % period
            if due != _UNKNOWN and jump < period // 2:
                lost[frame] = jump
            due = (number + 1) % period
        elif due != _UNKNOWN:
            # A damaged frame's own number may be damaged too, so also try the one that was due.
            write_message(numbering, due, expected)
            errors[frame] = min(errors[frame], _differences(message, expected))
            due = (due + 1) % period
    return due


class SequenceChecker:
    """Checks a stream of NumberedFrames. Losses show when the next intact frame arrives.

    A number that goes backwards, or forwards by half its period, is taken for a restarted transmitter.
    """

    def __init__(self, frames: NumberedFrames) -> None:
        self._frames = frames
        self._due = _UNKNOWN

    def check(self, messages: Array) -> tuple[Array, Array]:
        """Return each frame's bit errors, and the number of frames lost just before it."""
        rows = checks.rows("messages", checks.bits("messages", messages), self._frames.k)
        expected = np.empty(self._frames.k, np.uint8)
        errors = np.empty(len(rows), np.int64)
        lost = np.empty(len(rows), np.int64)
        self._due = _check(self._frames._numbering, self._due, rows, expected, errors, lost)
        return errors, lost
