"""Between a radio's own sample rate and tuning, and the flowgraph's."""

import numpy as np
import pmt

from orbgrand._support.checks import Array
from orbgrand.modem import Resampler

from .._base import CLIPPING, EndAwareBlock

_FULL_SCALE = 0.98  # drivers scale a converter's last step to a little under 1
_METERED = 2**12  # samples of each call, which show 1% of clipping well
_BATCH = 2**16  # output samples


class RateChange(EndAwareBlock):
    """Resamples and shifts. With `meter` it tags the share of clipped values, which filtering would hide."""

    def __init__(self, rate: float, new_rate: float, shift: float, meter: bool) -> None:
        super().__init__("rate_change", np.complex64, [np.complex64])
        self._resampler = Resampler(rate, new_rate, shift)
        self._meter = meter
        self._ready = np.empty(0, np.complex64)
        self._clipping = 0.0
        self._most_items = max(int(2 * _BATCH * rate / new_rate), 16)
        self._ask_for_buffers(1, _BATCH)

    def _feed(self, items: Array) -> None:
        self._ready = self._resampler.feed(items)
        if self._meter and len(items) and len(self._ready):
            clipping = float(np.mean(np.abs(items[:_METERED].view(np.float32)) >= _FULL_SCALE))
            if clipping or self._clipping:
                self.add_item_tag(0, self.nitems_written(0), CLIPPING, pmt.from_double(clipping))
            self._clipping = clipping

    def _finish(self) -> None:
        self._ready = np.concatenate([self._ready, self._resampler.finish()])

    def _has_output(self) -> bool:
        return bool(len(self._ready))

    def _give(self, outputs: list[Array]) -> int:
        samples, self._ready = np.split(self._ready, [len(outputs[0])])
        outputs[0][: len(samples)] = samples
        return len(samples)
