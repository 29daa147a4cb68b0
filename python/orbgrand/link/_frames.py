"""Test frames that a receiver can check with no wire from the transmitter."""

from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Array
from ..codes import LONGEST_PRODUCT

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _mixed(words: Array) -> Array:
    """SplitMix64's output function."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ words >> np.uint64(shift)) * np.uint64(factor)
    return words ^ words >> np.uint64(31)


def _bits_of(words: Array) -> Array:
    return np.unpackbits(words.astype(">u8").view(np.uint8), axis=1)


def pseudorandom_bits(seed: int, numbers: Array, count: int) -> Array:
    """Return `count` bits for each number. Two radios must agree on them, so they may never change."""
    keys = _mixed(_mixed(np.array([seed], np.uint64) + _GOLDEN) + numbers.astype(np.uint64) * _GOLDEN)
    return _bits_of(_mixed(keys[:, None] + np.arange(1, count // 64 + 2, dtype=np.uint64) * _GOLDEN))[
        :, :count
    ]


class NumberedFrames:
    """Messages of k bits: a sequence number, then a payload that follows from it and the seed.

    The number takes min(k // 3, 32) bits, highest first, and wraps round at `period`.

    >>> frames = NumberedFrames(24, seed=1)
    >>> frames.numbers(frames.messages([5, 256])).tolist()
    [5, 0]
    """

    def __init__(self, k: int, seed: int = 0) -> None:
        self.k = checks.whole("the message length (k) of a test frame", k, 12, LONGEST_PRODUCT)
        self._seed = checks.whole("seed", seed, 0, 2**63)
        self._number_bits = min(self.k // 3, 32)
        self.period: int = 2**self._number_bits

    def messages(self, numbers: Any) -> Array:
        """Return the message of each sequence number, shape (frames, k)."""
        wrapped = checks.numeric("numbers", numbers, "iu").astype(np.int64).ravel() % self.period
        header = _bits_of(wrapped[:, None])[:, 64 - self._number_bits :]
        return np.hstack([header, pseudorandom_bits(self._seed, wrapped, self.k - self._number_bits)])

    def numbers(self, messages: Any) -> Array:
        """Return the sequence number that each message carries."""
        rows = checks.rows("messages", checks.bits("messages", messages), self.k)
        return rows[:, : self._number_bits] @ (1 << np.arange(self._number_bits, dtype=np.int64)[::-1])
