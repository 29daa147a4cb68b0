"""Frames as blocks exchange them: one bit per byte, or packed with each frame padded to whole bytes."""

from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Array
from ..codes import Code, ProductCode
from ..decoding import DecodeResult

_LISTED = 8  # codewords, from which a message that is not sent as it is gets its soft bits
_LEAST_UNLISTED = 1e-12  # the chance left for all other codewords, which keeps those soft bits finite


def items_for(bits: int, packed: bool) -> int:
    """Return the bytes that a frame of `bits` takes."""
    return -(-bits // 8) if packed else bits


def to_items(code: Code, frames: Array, packed: bool) -> Array:
    return np.packbits(frames, axis=-1, bitorder=code.bit_order) if packed else frames


def to_bits(code: Code, items: Array, bits: int, packed: bool) -> Array:
    return np.unpackbits(items, axis=-1, count=bits, bitorder=code.bit_order) if packed else items


class DecodedOutput:
    """What a decoder block gives out for each frame.

    Attributes:
        item: its type.
        options: the keywords that the Decoder needs for it.
    """

    def __init__(self, code: Code, output: str, packed: bool, soft_bits: str) -> None:
        self.gives_codewords = checks.choice("output", output, ("message", "codeword")) == "codeword"
        self.packed = packed
        self._soft = checks.choice("soft_bits", soft_bits, ("none", "posterior", "extrinsic"))
        self.item = np.uint8 if self._soft == "none" else np.float32
        self.options: dict[str, Any] = {} if self._soft == "none" else {"soft_output": True}
        if self.options and packed:
            raise ValueError("soft bits cannot be packed")
        if self.options and not self.gives_codewords and code.message_positions is None:
            if isinstance(code, ProductCode):
                raise ValueError(f"{code.name} is not systematic, so only its codeword has soft bits")
            self.options = {"list_size": _LISTED}

    def length(self, code: Code) -> int:
        return items_for(code.n if self.gives_codewords else code.k, self.packed)

    def items(self, code: Code, result: DecodeResult, given: Array) -> Array:
        """Return a row for each frame. `given` are the soft bits that were decoded."""
        rows = (
            self.of_codewords(result, given)
            if self.gives_codewords
            else self.of_messages(code, result, given)
        )
        return to_items(code, rows, self.packed)

    def write(self, code: Code, result: DecodeResult, given: Array, rows: Array) -> None:
        """Put `items` into contiguous rows that the caller has. Plain messages go there without a copy."""
        if self._soft == "none" and not (self.gives_codewords or self.packed):
            code._messages_into(rows, result.codewords)
        else:
            rows[:] = self.items(code, result, given)

    def of_codewords(self, result: DecodeResult, given: Array) -> Array:
        """Return the bits, or the soft bits, of whole codewords."""
        if self._soft == "none":
            return result.codewords
        if self._soft == "posterior":
            return result.llr
        with np.errstate(invalid="ignore"):  # nothing can be added to a certainty
            return np.where(np.isinf(given), 0, result.llr - np.nan_to_num(given)).astype(np.float32)

    def of_messages(self, code: Code, result: DecodeResult, given: Array) -> Array:
        if self._soft == "none":
            return result.messages
        if "list_size" in self.options:
            return _message_posteriors(code, result)
        return self.of_codewords(result, given)[:, code.message_positions]


def _message_posteriors(code: Code, result: DecodeResult) -> Array:
    """A message that is not sent as it is has no prior, and the unlisted codewords say nothing of it."""
    chances: Array = result.list_probabilities
    messages = code.messages(result.list_codewords)
    unlisted = np.maximum(1 - chances.sum(axis=1), _LEAST_UNLISTED)[:, None]
    ones = np.einsum("fl,flk->fk", chances, messages) + unlisted / 2
    zeros = np.einsum("fl,flk->fk", chances, 1 - messages) + unlisted / 2
    return np.log(ones / zeros).astype(np.float32)
