"""A recording as a stream."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from orbgrand._support.checks import Array

from ._block import DONE, Block


class ChunkSource(Block):
    """Output: the items of some arrays, once. The first is read early, to refuse a bad file."""

    def __init__(self, chunks: Iterable[Array], item: Any) -> None:
        chunks = (chunk for chunk in chunks if len(chunk))
        first = next(chunks, np.empty(0, item))
        super().__init__("recording_source", [], [item])
        self._chunks = chunks
        self._left = first
        self._ask_for_buffers(1, 2**16)

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if not len(self._left):
            self._left = next(self._chunks, self._left)
        samples, self._left = np.split(self._left, [len(outputs[0])])
        outputs[0][: len(samples)] = samples
        return len(samples) or DONE
