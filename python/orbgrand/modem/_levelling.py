"""Bringing a stream of unknown amplitude to the scale of its trellis."""

import numpy as np

from .._support.checks import Array
from ._tracking import WINDOW
from ._trellis import Trellis
from ._trellis_demapper import Passes
from ._trellis_stream import differs, fit_levels

_POWER_STEP = 1.12  # which calls for a new fit. A window's power varies by up to 3% by chance
# A smaller one is not taken over: it may be the fit's own error, and costs under 0.1 dB.
_AMPLITUDE_STEP = 1.04


class Leveller:
    """Scales whole windows, each by its own power. A signal at the taps' scale stays as it is."""

    def __init__(self, trellis: Trellis) -> None:
        self._amplitude = 1.0
        self._waiting = np.empty(0, np.complex64)
        self._latest = self._waiting  # a window's worth of the samples before those
        self.change_trellis(trellis)
        fit_levels(self._passes, np.ones(1, np.complex64))  # compile before the stream starts

    def change_trellis(self, trellis: Trellis) -> None:
        self._passes = Passes(trellis)
        self._fitted_power = np.inf

    def feed(self, samples: Array) -> Array:
        """Take the next samples, and return those of the windows that they complete."""
        waiting = np.concatenate([self._waiting, samples])
        whole, self._waiting = np.split(waiting, [len(waiting) // WINDOW * WINDOW])
        windows = whole.reshape(-1, WINDOW)
        if len(windows):
            self._latest = windows[-1].copy()
        for window, power in zip(windows, _powers(windows), strict=True):
            self._follow(window, power)
            if self._amplitude != 1:
                window *= 1 / self._amplitude
        return whole

    def flush(self) -> Array:
        """Return the samples that wait for the rest of their window."""
        rest, self._waiting = self._waiting, self._waiting[:0]
        if len(rest):
            self._latest = np.concatenate([self._latest, rest])[-WINDOW:]
            self._follow(self._latest, _powers(self._latest[None])[0])
        return rest * np.float32(1 / self._amplitude)

    def _follow(self, window: Array, power: float) -> None:
        if power and differs(power, self._fitted_power, _POWER_STEP):
            self._fitted_power = power
            fit = fit_levels(self._passes, window)
            if fit and differs(fit.amplitude, self._amplitude, _AMPLITUDE_STEP):
                self._amplitude = fit.amplitude


def _powers(windows: Array) -> list[float]:
    parts = windows.view(np.float32)
    energies = np.einsum("ij,ij->i", parts, parts, dtype=float)
    for row in np.flatnonzero(~np.isfinite(energies)):
        energies[row] = np.square(parts[row][np.isfinite(parts[row])], dtype=float).sum()
    return list(energies / windows.shape[1])
