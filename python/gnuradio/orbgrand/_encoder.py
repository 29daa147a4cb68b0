"""The stream encoder."""

import numpy as np

import orbgrand
from orbgrand._support.checks import Array

from ._frame_block import FrameBlock
from ._packing import items_for, to_bits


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
        code.encode(np.zeros(code.k, np.uint8))  # compile before the stream starts
        super().__init__("encoder", [np.uint8], [np.uint8], items_for(code.k, packed), code.n, length_tag)
        self._code, self._packed = code, packed

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        (frames,) = self._take_frames(inputs, outputs)
        words = self._code.encode(to_bits(self._code, frames, self._code.k, self._packed))
        outputs[0][: words.size] = words.ravel()
        self._carry_tags(len(frames))
        self._consume(len(frames))
        return words.size
