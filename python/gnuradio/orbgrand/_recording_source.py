"""A recording as a stream."""

import numpy as np

from orbgrand._support.checks import Array

from ._block import DONE, Block


class RecordingSource(Block):
    """Output: the recording's complex samples, once."""

    def __init__(self, path: str, sample_rate: float) -> None:
        from orbgrand.adsb import Recording

        chunks = iter(Recording(path, sample_rate))
        super().__init__("recording_source", [], [np.complex64])
        self._chunks, self._left = chunks, next(chunks, np.empty(0, np.complex64))
        self._ask_for_buffers(1, 2**16)

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if not len(self._left):
            self._left = next(self._chunks, self._left)
        samples, self._left = np.split(self._left, [len(outputs[0])])
        outputs[0][: len(samples)] = samples
        return len(samples) or DONE
