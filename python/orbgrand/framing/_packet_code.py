"""A code for packets of any length.

A packet's message is cut into pieces of k bits, and each is encoded. A last piece that is shorter gets the
shortened code: zeros stand in its first message positions, and are not sent. The receiver puts them back as
certain bits, so one decoder serves every length.

A plain CRC is not cut. It covers the whole packet, as other programs expect.
"""

import functools
import math

import numpy as np

from .._support.checks import Array
from ..codes import Code

_KEPT_LENGTHS = 128  # of a CRC: a code of each takes about a millisecond to make


class PacketCode:
    """Lays out packets in codewords.

    Attributes:
        is_one_word: whether every packet is a single codeword, whose code is `for_word`.
    """

    def __init__(self, code: Code) -> None:
        self.code = code
        self.is_one_word = code._resize is not None
        self._checks = code.n - code.k
        self.for_word = functools.lru_cache(_KEPT_LENGTHS)(code.with_length)

    def _words_for(self, message_bits: int) -> int:
        return 1 if self.is_one_word else math.ceil(message_bits / self.code.k)

    def coded_bits(self, message_bits: int) -> int:
        return message_bits + self._words_for(message_bits) * self._checks

    def message_bits(self, coded_bits: int, whole_bytes: bool) -> int:
        """Undo `coded_bits`. A message of `whole_bytes` may be followed by padding to a whole byte."""
        words = 1 if self.is_one_word else max(math.ceil(coded_bits / self.code.n), 1)
        in_last_word = max(coded_bits - (words - 1) * self.code.n - self._checks, 0)
        bits = (words - 1) * self.code.k + in_last_word
        if whole_bytes:
            bits -= bits % 8
        padding = coded_bits - self.coded_bits(bits)
        if bits == 0 or padding > (7 if whole_bytes else 0):
            raise ValueError(f"no packet has {coded_bits} bits when it is encoded with {self.code.name}")
        return bits

    def _unsent(self, message_bits: int) -> Array:
        """Return the last word's positions that are left out."""
        return self.code._positions[: -message_bits % self.code.k]

    def encode(self, message: Array) -> Array:
        """Return a packet's coded bits."""
        code = self.code
        if not len(message):
            raise ValueError("the packet is empty")
        if self.is_one_word:
            return self.for_word(len(message) + self._checks).encode(message)
        whole_words, rest = np.split(message, [len(message) // code.k * code.k])
        coded = code.encode(whole_words.reshape(-1, code.k)).ravel()
        if not len(rest):
            return coded
        # The piece itself stands in the word, even where the code is not systematic.
        word = np.zeros(code.n, np.uint8)
        word[code._positions[-len(rest) :]] = rest
        word = code.encode(code.messages(word))
        return np.concatenate([coded, np.delete(word, self._unsent(len(message)))])

    def frames(self, soft: Array, message_bits: int) -> Array:
        """Return a packet's soft bits as a row for each codeword, without any padding."""
        soft = soft[: self.coded_bits(message_bits)]
        if self.is_one_word:
            return soft[None]
        frames = np.full((self._words_for(message_bits), self.code.n), -np.inf, np.float32)
        frames[self._is_sent(message_bits)] = soft
        return frames

    def _is_sent(self, message_bits: int) -> Array:
        is_sent = np.ones((self._words_for(message_bits), self.code.n), bool)
        is_sent[-1, self._unsent(message_bits)] = False
        return is_sent

    def coded_part(self, words: Array, message_bits: int) -> Array:
        """Undo `frames`, for rows of bits or of soft bits."""
        return words[0] if self.is_one_word else words[self._is_sent(message_bits)]

    def message_part(self, messages: Array, words: Array, message_bits: int) -> Array:
        """Return the packet's message from its codewords and their messages, as bits or as soft bits."""
        rest = message_bits % self.code.k
        if self.is_one_word or not rest:
            return messages.ravel()
        return np.concatenate([messages[:-1].ravel(), words[-1, self.code._positions[-rest:]]])
