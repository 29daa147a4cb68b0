"""The carrier's phase along a frame. Most transponders keep it from pulse to pulse."""

import numpy as np

from .._support.checks import Array

_REACH = 24  # samples either side: short enough to follow a carrier that drifts
_MOST_CERTAIN = 30.0  # a phase is never trusted to better than 10 degrees


def expected_carriers(rows: Array, envelopes: Array) -> Array:
    """Return, for each sample, its expected phase as a von Mises prior, from its neighbours alone."""
    pulses = rows * envelopes
    length = rows.shape[1]
    size = 2 ** (3 * length).bit_length()  # padded, so that the nearest bin is at most 1/6 cycle a frame off
    frequencies = np.abs(np.fft.fft(pulses, size)).argmax(axis=1) / size
    carriers = np.exp(2j * np.pi * frequencies[:, None] * np.arange(length))
    baseband = pulses * carriers.conj()
    sums = np.cumsum(np.pad(baseband, ((0, 0), (_REACH + 1, _REACH))), axis=1)
    neighbours = sums[:, 2 * _REACH + 1 :] - sums[:, :length] - baseband
    priors = 2 * neighbours * carriers
    return (priors * np.minimum(1, _MOST_CERTAIN / (np.abs(priors) + 1e-30))).astype(np.complex64)
