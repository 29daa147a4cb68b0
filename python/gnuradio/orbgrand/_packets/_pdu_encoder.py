"""The PDU encoder."""

import functools
from typing import Any

import numpy as np

import orbgrand
from orbgrand._support.checks import Array
from orbgrand.framing import items_for, to_bits, to_items

from .._base import PduBlock, make_pdu


class pdu_encoder(PduBlock):
    """Encodes one message a PDU.

    Port "in": a PDU of k bytes, one bit each. Port "out": its codeword, with the same metadata.
    Port "fail": a PDU that was refused, with the cause under "error".

    Args:
        packed: eight bits a byte, in and out.
        variable_length: for a CRC code, take messages of any length.
    """

    def __init__(
        self, code: orbgrand.Code | str, *, packed: bool = False, variable_length: bool = False
    ) -> None:
        code = orbgrand.code(code)
        super().__init__("pdu_encoder", code, variable_length)
        self._code, self._packed = code, packed
        self._with_length = functools.lru_cache(maxsize=128)(code.with_length)
        code.encode(np.zeros(code.k, np.uint8))  # compile before the first PDU

    def _handle(self, metadata: Any, items: Array) -> None:
        if items.dtype != np.uint8:
            raise ValueError("the PDU holds floats, not bytes")
        code = self._with_length(
            self._bits_in(items, self._code.k, self._packed) + self._code.n - self._code.k
        )
        if (
            self._packed
            and code.n != self._code.n
            and items_for(code.n, True) == items_for(self._code.n, True)
        ):
            raise ValueError(
                f"packed, a message of {len(items)} bytes could not be told from one of {self._code.k} bits"
            )
        word = code.encode(to_bits(code, items, code.k, self._packed))
        self._send("out", make_pdu(metadata, {}, to_items(code, word, self._packed)))
