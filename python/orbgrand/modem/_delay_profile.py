"""Smoothing an OFDM channel's gains across its carriers.

The gains are the spectrum of a few echoes within the cyclic prefix. Fitting those echoes leaves out most of
each carrier's own noise, and mends a carrier whose estimate is far off. Which delays matter is learnt from
the gains themselves: each delay has a power, and those that explain nothing shrink to zero (sparse Bayesian
learning, with MacKay's update).
"""

import numpy as np

from .._support.checks import Array

_ROUNDS = 4  # by then the delays without an echo have next to no power
_MOST_DELAYS = 160  # the work grows with their cube, and a packet must not take long
_LEAST_POWER = 1e-9  # of the channel's, which keeps the equations well posed


class DelayModel:
    """`carriers` are the places in the FFT that are in use."""

    def __init__(self, carriers: Array, fft_len: int, cp_len: int) -> None:
        # The receiver's timing may lie anywhere in the prefix, so an echo may also seem to be early.
        delays = np.arange(-cp_len, cp_len + 1)
        self._carriers = carriers
        self._spectra = None
        if cp_len > 0 and len(delays) < min(len(carriers), _MOST_DELAYS):
            self._spectra = np.exp(-2j * np.pi * np.outer(carriers, delays) / fft_len)

    def smoothed(self, gains: Array, precision: Array) -> Array:
        """Return the gains of the fitted echoes. `precision` is one over the variance of each given gain."""
        measured = gains[self._carriers]
        power = float(np.mean(np.abs(measured) ** 2))
        if self._spectra is None or not power:
            return gains
        weighted = self._spectra.conj().T * precision[self._carriers]
        information = weighted @ self._spectra
        evidence = weighted @ measured
        powers = np.full(len(evidence), power / len(evidence))
        for _ in range(_ROUNDS):
            covariance = np.linalg.inv(information + np.diag(1 / powers))
            echoes = covariance @ evidence
            determined = np.maximum(1 - covariance.diagonal().real / powers, _LEAST_POWER)
            powers = np.maximum(np.abs(echoes) ** 2 / determined, _LEAST_POWER * power)
        smooth = gains.copy()
        smooth[self._carriers] = self._spectra @ echoes
        return smooth
