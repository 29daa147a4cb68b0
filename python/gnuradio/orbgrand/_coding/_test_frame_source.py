"""The source of test frames."""

import numpy as np

from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.codes import Code, message_length
from orbgrand.diagnosis import SourceSetup
from orbgrand.link import NumberedFrames

from .._base import BATCH_ITEMS, DONE, Block


class test_frame_source(Block):
    """Sends numbered frames with a seeded payload, which `bler_sink` can check on its own.

    Output: bytes, one bit each, k a frame; `k` may also be a code.
    It ends after `frames` frames; 0 means never.
    """

    __test__ = False  # its name would make pytest collect it from a user's test module

    def __init__(self, k: int | Code | str, seed: int = 0, frames: int = 0) -> None:
        super().__init__("test_frame_source", [], [np.uint8])
        self._numbered = NumberedFrames(message_length(k), seed)
        self._frames = checks.whole("frames", frames, 0)
        self._sent = 0
        self._setup = SourceSetup(self._numbered.k, seed, is_endless=not self._frames)
        self._ask_for_buffers(self._numbered.k, BATCH_ITEMS // self._numbered.k * self._numbered.k)
        self._numbered.messages([0])  # compile before the stream starts

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        k = self._numbered.k
        count = len(outputs[0]) // k
        if self._frames:
            count = min(count, self._frames - self._sent)
        self._numbered._write(
            np.arange(self._sent, self._sent + count), outputs[0][: count * k].reshape(-1, k)
        )
        self._sent += count
        return count * k or DONE
