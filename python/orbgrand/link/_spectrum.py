"""What a stretch of samples shows before any preamble is found: its level, and where its power lies."""

from typing import NamedTuple

import numpy as np
import scipy

from .._support.checks import Array

_BINS_A_SYMBOL_RATE = 32
_STANDS_OUT = 1.5  # times the noise floor


class Hump(NamedTuple):
    """The band, one symbol rate wide, that stands highest. Frequencies are in symbol rates."""

    centre: float
    width: float  # of all that stands above half its height; 0 if it does not stand out of the noise


def find_hump(samples: Array, samples_per_symbol: float) -> Hump:
    bins = scipy.fft.next_fast_len(round(_BINS_A_SYMBOL_RATE * samples_per_symbol))
    spectra = scipy.fft.fft(samples[: len(samples) // bins * bins].reshape(-1, bins))
    power = (spectra.real**2 + spectra.imag**2).mean(axis=0, dtype=float)

    def smoothed(values: Array, reach: int) -> Array:
        return np.convolve(
            np.pad(values, reach, "wrap"), np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid"
        )

    # The root keeps a slope or an echo within the signal from pulling the centre aside.
    top = int(np.argmax(smoothed(np.sqrt(power), _BINS_A_SYMBOL_RATE // 2)))
    shape = smoothed(power, 3)
    floor, peak = np.quantile(shape, 0.15), shape.max()
    height = np.median(shape[shape >= (floor + peak) / 2])
    width = np.mean(shape > (floor + height) / 2) if height > _STANDS_OUT * floor else 0.0
    return Hump(float(scipy.fft.fftfreq(bins)[top] * samples_per_symbol), float(width * samples_per_symbol))


def clipped_share(samples: Array) -> float:
    """Return the share of I and Q values that stand at a converter's limit, whatever their scale."""
    parts = np.abs(samples.view(np.float32))
    peak = parts.max(initial=0)
    # A silent converter also repeats its largest value, but has no finer steps below it.
    if not ((parts > 0) & (parts < peak / 8)).any():
        return 0.0
    return max(np.count_nonzero(parts > peak * 0.992) - 8, 0) / len(parts)
