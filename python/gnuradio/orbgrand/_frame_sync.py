"""The link receiver's frame synchroniser."""

import numpy as np
from gnuradio import gr

from orbgrand._support.checks import Array
from orbgrand.link import PREAMBLE_SYMBOLS, BurstFinder

from ._block import Block


class FrameSync(Block):
    """Input: carrier-locked symbols. Output: the payload symbols, with the phase ambiguity resolved."""

    def __init__(self, finder: BurstFinder) -> None:
        super().__init__("frame_sync", [np.complex64], [np.complex64])
        self._finder = finder
        self._needed = PREAMBLE_SYMBOLS
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._ask_for_buffers(1, 2**15)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._needed]

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        used, written = self._finder.extract(inputs[0], outputs[0])
        self._needed = min(len(inputs[0]) - used + 1, PREAMBLE_SYMBOLS)
        self.consume_each(used)
        return written
