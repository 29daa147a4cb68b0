"""The PDU decoder."""

import functools
from typing import Any

import numpy as np

import orbgrand
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.decoding import TURBO, Totals
from orbgrand.framing import DecodedOutput, DecodersByLength, to_bits

from .._base import Decoding, PduBlock, frame_status, make_pdu

_HARD_RELIABILITY = 7.0  # the LLR of a bit that is wrong about once in a thousand


class pdu_decoder(Decoding, PduBlock):
    """Decodes one codeword a PDU.

    Port "in": a PDU of n float32 soft bits, positive meaning 1, or of hard bits as bytes.
    Port "out": the decoded bytes. The metadata gains queries, flips, confidence, proven, abandoned, rejected.
    Port "fail": the hard decision of a frame that was not decoded, or a refused PDU with "error" set.

    Args:
        output, negate, soft_bits: as for `decoder`.
        packed: eight bits a byte, in the output and in PDUs of hard bits.
        variable_length: for a CRC code, take frames of any length.
        options: the keywords of `orbgrand.Decoder`. Here `confidence` is on by default.
    """

    def __init__(
        self,
        code: orbgrand.Code | str,
        algorithm: str = "fine-tuned",
        *,
        output: str = "message",
        packed: bool = False,
        negate: bool = False,
        variable_length: bool = False,
        soft_bits: str = "none",
        **options: Any,
    ) -> None:
        code = orbgrand.code(code)
        PduBlock.__init__(self, "pdu_decoder", code, variable_length)
        self._form, self._packed = DecodedOutput(code, output, packed, soft_bits), packed
        self._code = code
        self._negate = negate
        has_confidence = str(algorithm).lower() != TURBO
        Decoding.__init__(
            self,
            functools.partial(DecodersByLength, code),
            {"algorithm": algorithm, "confidence": has_confidence, **options, **self._form.options},
        )

    def _handle(self, metadata: Any, items: Array) -> None:
        hard = items.dtype == np.uint8
        n = self._bits_in(items, self._code.n, hard and self._packed, self._code.n - self._code.k)
        if hard:
            bits = checks.bits("an unpacked PDU", to_bits(self._code, items, n, self._packed))
            items = np.where(bits != bool(self._negate), _HARD_RELIABILITY, -_HARD_RELIABILITY)
        soft = -items[None] if self._negate else items[None]
        decoder = self._decoder.for_length(n)
        result = decoder.decode(soft)
        self._count(Totals.of(result))
        pdu = make_pdu(metadata, frame_status(result, 0), self._form.items(decoder.code, result, soft))
        self._send("out" if result.decoded[0] else "fail", pdu)
