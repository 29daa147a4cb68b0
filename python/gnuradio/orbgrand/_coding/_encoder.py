"""The stream encoder."""

import numpy as np

import orbgrand
from orbgrand._support.checks import Array
from orbgrand.diagnosis import EncoderSetup
from orbgrand.framing import items_for, to_bits

from .._base import FrameBlock, Handled


class encoder(FrameBlock):
    """Encodes a stream of messages.

    Input: bytes, k bits a frame, one bit a byte; or with `packed`, ceil(k / 8) bytes a frame.
    Output: bytes, n bits a frame, one bit a byte.

    Tags keep their place within a frame, and the value of `length_tag` is scaled to the output.
    """

    def __init__(
        self, code: orbgrand.Code | str, *, packed: bool = False, length_tag: str = "packet_len"
    ) -> None:
        code = orbgrand.code(code)
        super().__init__("encoder", [np.uint8], [np.uint8], items_for(code.k, packed), code.n, length_tag)
        self._code = code
        self._packed = packed
        self._setup = EncoderSetup(code)
        code.encode(np.zeros(code.k, np.uint8))  # compile before the stream starts

    def _work_on_frames(self, frames: list[Array], room: Array) -> Handled:
        messages = to_bits(self._code, frames[0], self._code.k, self._packed)
        words = room[: len(messages) * self._code.n].reshape(len(messages), -1)
        self._code._encode_into(words, messages)
        return Handled(len(words), words.size)
