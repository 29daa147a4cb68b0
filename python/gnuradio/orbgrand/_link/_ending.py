"""Letting a finite transmission end properly."""

from collections.abc import Callable

import numpy as np
from gnuradio import gr

from orbgrand._support.checks import Array

from .._base import EndAwareBlock, Outbox

_BUFFER_ITEMS = 2**15  # a radio takes these slowly, and a longer queue would only add delay


class Ending(EndAwareBlock):
    """Passes complex items on, and when they end, those that `last_items` returns."""

    def __init__(self, last_items: Callable[[], Array]) -> None:
        super().__init__("ending", np.complex64, [np.complex64], _BUFFER_ITEMS)
        self._last_items = last_items
        self._outbox = Outbox(self)
        self.set_tag_propagation_policy(gr.TPP_ALL_TO_ALL)
        self._ask_for_buffers(1, _BUFFER_ITEMS // 2)

    def _feed(self, items: Array) -> None:
        self._outbox.put(items.copy())

    def _finish(self) -> None:
        self._outbox.put(self._last_items())

    def _has_output(self) -> bool:
        return bool(self._outbox)

    def _give(self, outputs: list[Array]) -> int:
        return self._outbox.give(outputs[0])
