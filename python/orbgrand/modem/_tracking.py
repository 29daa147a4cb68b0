"""Demapping a stream whose amplitude and noise power are unknown."""

from typing import Any

import numpy as np

from .._support.checks import Array
from ._demapper import Demapper
from ._metrics import checked_symbols
from ._noise import estimate_noise

_FIRST_WINDOW, _WINDOW = 16, 1024  # symbols


class TrackingDemapper:
    """Demaps each window of a stream with estimates from the window before.

    Windows double from 16 symbols to 1,024 and lie at fixed places, so the way in which the stream is cut
    changes nothing. The first is demapped as if at the constellation's own scale and an Es/N0 of 6 dB.

    Attributes:
        amplitude, noise_power: the current estimates.
    """

    def __init__(self, demapper: Demapper) -> None:
        self._demapper = demapper
        self.amplitude, self.noise_power = 1.0, demapper.constellation.energy / 4
        self._window = np.ones((2, _WINDOW), np.complex64)  # symbols and gains
        self._size, self._filled = _FIRST_WINDOW, 0

    def demap(self, symbols: Any, gains: Any = None) -> Array:
        """Return the soft bits of the stream's next symbols."""
        symbols, gains = checked_symbols(symbols, gains)
        parts = [np.empty(0, np.float32)]
        while len(symbols):
            count = min(len(symbols), self._size - self._filled)
            place = self._window[:, self._filled : self._filled + count]
            place[0], place[1] = symbols[:count], gains[:count] if len(gains) else 1
            parts.append(self._demapper.demap(place[0], self.noise_power, place[1] * self.amplitude))
            symbols, gains = symbols[count:], gains[count:]
            self._filled += count
            if self._filled == self._size:
                estimate = estimate_noise(self._demapper.constellation, *self._window[:, : self._size])
                self.amplitude, self.noise_power = estimate or (self.amplitude, self.noise_power)
                self._size, self._filled = min(2 * self._size, _WINDOW), 0
        return np.concatenate(parts)
