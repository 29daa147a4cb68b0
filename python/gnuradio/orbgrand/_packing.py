"""Frames of bits as blocks exchange them: one bit a byte, or packed with each frame padded to whole bytes."""

import numpy as np

from orbgrand import Code, DecodeResult
from orbgrand._support import checks
from orbgrand._support.checks import Array


def items_for(bits: int, packed: bool) -> int:
    """Return the bytes that a frame of `bits` takes."""
    return -(-bits // 8) if packed else bits


def to_items(code: Code, frames: Array, packed: bool) -> Array:
    return np.packbits(frames, axis=-1, bitorder=code.bit_order) if packed else frames


def to_bits(code: Code, items: Array, bits: int, packed: bool) -> Array:
    return np.unpackbits(items, axis=-1, count=bits, bitorder=code.bit_order) if packed else items


class DecodedOutput:
    """What a decoder block gives out for each frame."""

    def __init__(self, output: str, packed: bool) -> None:
        self._codewords = checks.choice("output", output, ("message", "codeword")) == "codeword"
        self._packed = packed

    def length(self, code: Code) -> int:
        return items_for(code.n if self._codewords else code.k, self._packed)

    def items(self, code: Code, result: DecodeResult) -> Array:
        return to_items(code, result.codewords if self._codewords else result.messages, self._packed)
