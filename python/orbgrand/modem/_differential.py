"""Differential coding, as in GNU Radio's Constellation Modulator.

The points have indices. A label's pre-differential code is added to the index of the last point that was
sent, modulo their number. The index before the first symbol is 0.
"""

from typing import Any

import numpy as np

from .._kernels.jit import kernel
from .._support import checks
from .._support.checks import Array
from ._constellation import Constellation


def labels_by_index(points: Constellation) -> Array:
    """Undo the pre-differential code."""
    labels = np.argsort(points._pre_differential)
    if not np.array_equal(points._pre_differential[labels], np.arange(len(labels))):
        raise ValueError("for differential coding, the symbol map must name each point once")
    return labels


@kernel
def _map(by_index: Array, increments: Array, bits: Array, index: int, symbols: Array) -> int:
    size = len(bits) // max(len(symbols), 1)
    for place in range(len(symbols)):
        label = 0
        for bit in range(size):
            label = label << 1 | bits[place * size + bit]
        index = (index + increments[label]) & (len(by_index) - 1)
        symbols[place] = by_index[index]
    return index


class DifferentialMapper:
    """Maps a stream of bits, which may come in pieces of whole symbols."""

    def __init__(self, points: Constellation) -> None:
        self._points = points
        self._by_index = points.points[labels_by_index(points)]
        self._index = 0

    def map_frames(self, bits: Array) -> Array:
        """Map rows of bits, each as if it were a stream's first."""
        symbols = np.empty((len(bits), bits.shape[1] // self._points.bits_per_symbol), np.complex64)
        for row, own in zip(symbols, bits, strict=True):
            _map(self._by_index, self._points._pre_differential, own, 0, row)
        return symbols

    def map_into(self, symbols: Array, bits: Any) -> None:
        """Map the stream's next bits."""
        checked = checks.bits("the bits to map", bits)
        self._index = _map(self._by_index, self._points._pre_differential, checked, self._index, symbols)
