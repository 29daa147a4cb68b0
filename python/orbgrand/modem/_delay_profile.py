"""Smoothing an OFDM channel's gains across its carriers.

The gains are the spectrum of a few echoes within the cyclic prefix. Fitting those echoes leaves out most of
each carrier's own noise, and mends a carrier whose estimate is far off.

The fit is a matching pursuit. Each step changes the one echo that is furthest from what the others leave of
the gains at its delay. An echo that noise could explain is set to zero, and any other is shrunk by the share
that noise explains. A change's effect on the other delays depends only on their distance, so the steps never
go back to the carriers.
"""

import numpy as np

from .._kernels.jit import kernel
from .._support.checks import Array

# Delays a sample. Real ones lie anywhere, and on a coarser grid each takes many echoes to fit.
_FINENESS = 16
_SIGNIFICANT = 4.0  # an echo's power over its noise's, which noise alone reaches at one delay in fifty
_SETTLED = 0.01  # the least change worth a step, likewise
_MOST_STEPS = 256  # bounds a packet's time; a few echoes take a tenth of them


@kernel
def _pursue(unexplained: Array, overlaps: Array, precision: float, echoes: Array) -> None:
    """Move from `unexplained` into `echoes`. Both are by delay, and `overlaps` by signed distance."""
    count = len(echoes)
    for _ in range(_MOST_STEPS):
        chosen = -1
        change = 0j
        largest = _SETTLED / precision
        for delay in range(count):
            echo = echoes[delay] + unexplained[delay]
            significance = (echo.real**2 + echo.imag**2) * precision
            wanted = echo * (1 - 1 / significance) if significance > _SIGNIFICANT else 0j
            difference = wanted - echoes[delay]
            if difference.real**2 + difference.imag**2 > largest:
                chosen = delay
                change = difference
                largest = difference.real**2 + difference.imag**2
        if chosen < 0:
            return
        echoes[chosen] += change
        overlap = overlaps[count - 1 - chosen :]
        for delay in range(count):
            unexplained[delay] -= change * overlap[delay]


class DelayModel:
    """`carriers` are the places in the FFT that are in use."""

    def __init__(self, carriers: Array, fft_len: int, cp_len: int) -> None:
        self.carriers = carriers
        self._size = _FINENESS * fft_len
        # The receiver's timing may lie anywhere in the prefix, so an echo may also seem to be early.
        self._delays = np.arange(-_FINENESS * cp_len, _FINENESS * cp_len + 1)
        self._distances = np.arange(1 - len(self._delays), len(self._delays))
        self._has_gain = 0 < 2 * cp_len < len(carriers)  # else any gains at all could be echoes
        self.smoothed(np.zeros(fft_len, complex), np.ones(fft_len))  # compile before the stream starts

    def _by_delay(self, values: Array, delays: Array) -> Array:
        """Return the sum of the carriers' values, each turned back as a delay turns it."""
        spectrum = np.zeros(self._size, complex)
        spectrum[self.carriers] = values
        return np.fft.ifft(spectrum)[delays % self._size] * self._size

    def smoothed(self, gains: Array, precision: Array) -> Array:
        """Return the gains of the fitted echoes. `precision` is one over the variance of each given gain."""
        if not self._has_gain:
            return gains
        total = float(precision[self.carriers].sum())
        weights = precision[self.carriers] / total
        echoes = np.zeros(len(self._delays), complex)
        unexplained = self._by_delay(weights * gains[self.carriers], self._delays)
        _pursue(unexplained, self._by_delay(weights, self._distances), total, echoes)
        response = np.zeros(self._size, complex)
        response[self._delays] = echoes
        smooth = gains.copy()
        smooth[self.carriers] = np.fft.fft(response)[self.carriers]
        return smooth
