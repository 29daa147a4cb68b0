"""Finding a pair of tones, which an SSB receiver puts wherever it happens to be tuned."""

import numpy as np

from .._support.checks import Array
from ._filters import SAMPLES_PER_SYMBOL, hann_window, with_neighbours

_STRETCH = 32 * SAMPLES_PER_SYMBOL  # samples a spectrum, whose bins are then a 32nd of the symbol rate apart
_MOST_MISTUNING = 2.6  # symbol rates: with the tones beside it, all that the resampler keeps

# Tuned choices.
_NEIGHBOUR_SPECTRA = 8  # each side: more is steadier, and fewer follows a change of station sooner
_NEIGHBOUR_BINS = 12  # each side, since keying spreads a tone


def tuned(signal: Array, deviation: float) -> Array:
    """Move to zero, at each moment, the frequency that has the most power `deviation` to both sides of it."""
    stretches = signal.reshape(-1, _STRETCH) * hann_window(_STRETCH - 1)
    powers = np.abs(np.fft.fftshift(np.fft.fft(stretches), axes=1)) ** 2
    powers = with_neighbours(with_neighbours(powers, _NEIGHBOUR_SPECTRA).T, _NEIGHBOUR_BINS).T
    bins = round(deviation * _STRETCH / SAMPLES_PER_SYMBOL)
    pairs = np.roll(powers, bins, axis=1) * np.roll(powers, -bins, axis=1)
    frequencies = np.fft.fftshift(np.fft.fftfreq(_STRETCH))  # cycles per sample
    pairs[:, np.abs(frequencies) * SAMPLES_PER_SYMBOL > _MOST_MISTUNING] = -1
    mistuning = np.repeat(frequencies[pairs.argmax(axis=1)], _STRETCH)
    return signal * np.exp(-2j * np.pi * np.cumsum(mistuning))
