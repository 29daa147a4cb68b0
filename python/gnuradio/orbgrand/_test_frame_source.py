"""The source of test frames."""

import numpy as np

from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.link import NumberedFrames

from ._block import DONE, Block

_BATCH_BITS = 2**16


class test_frame_source(Block):
    """Sends numbered frames with a seeded payload, which `bler_sink` can check on its own.

    Output: bytes, one bit each, k a frame. It ends after `frames` frames; 0 means never.
    """

    __test__ = False  # its name would make pytest collect it from a user's test module

    def __init__(self, k: int, seed: int = 0, frames: int = 0) -> None:
        super().__init__("test_frame_source", [], [np.uint8])
        self._numbered = NumberedFrames(k, seed)
        self._sent, self._frames = 0, checks.whole("frames", frames, 0)
        self._ask_for_buffers(self._numbered.k, _BATCH_BITS // self._numbered.k * self._numbered.k)
        self._offer = {"length": self._numbered.k, "seed": seed}

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        stop = self._sent + len(outputs[0]) // self._numbered.k
        bits = self._numbered.messages(np.arange(self._sent, min(stop, self._frames or stop))).ravel()
        outputs[0][: len(bits)] = bits
        self._sent += len(bits) // self._numbered.k
        return len(bits) or DONE
