"""The symbol rate of unknown audio, from the spectral lines of its squared changes."""

from typing import NamedTuple

import numpy as np

from .._support.checks import Array

_SLOWEST = 100.0  # baud, as the receiver has it
_BLOCK = 2**11  # lags, and so 512 to 1,024 symbols
# A line's power over the median beside it. Hours of noise reach about 40, and a clean signal has hundreds.
_CLEAR = 60.0
_LEAST_DEPTH = 0.04  # of the mean squared change; a clock gives 0.1 to 0.5, and a filter's stop band far less
# Random symbols of two levels have half their power under a quarter of their rate, evenly spread.
_LEAST_LOW_SHARE = 0.25
_LEAST_EVENNESS = 0.35  # the median over the mean, which is 0.7 for them, and near 0 for tones and hum
_TONE_BAND = (0.4, 1.7)  # times the tones' mean frequency


class Line(NamedTuple):
    hertz: float
    prominence: float


class Rate(NamedTuple):
    baud: float
    is_of_data: bool  # the spectrum is that of random symbols at this rate


def _line_at(sums: Array, lag: int, sample_rate: float) -> Line:
    """Return the strongest line of the octave that has 2 to 4 lags per symbol, in any block."""
    change = sums[2 * lag :] - 2 * sums[lag:-lag] + sums[: -2 * lag]  # of the mean over one lag
    size = _BLOCK * lag
    blocks = np.pad(change**2, (0, -len(change) % size)).reshape(-1, size)
    lowest = _BLOCK // 4
    spectra = np.abs(np.fft.rfft(blocks * np.hanning(size))[:, : 2 * lowest])
    is_deep = spectra[:, lowest:] > _LEAST_DEPTH * spectra[:, :1]
    powers = spectra[:, lowest:] ** 2
    prominences = (is_deep * powers / (np.median(powers, axis=1, keepdims=True) + 1e-300)).max(axis=0)
    return Line((lowest + prominences.argmax()) * sample_rate / size, prominences.max())


def clear_lines(audio: Array, sample_rate: float) -> list[Line]:
    """Return at most one line an octave, the lowest first."""
    sums = np.cumsum(audio - audio.mean())
    lines = []
    lag = 1
    while sample_rate / (2 * lag) > _SLOWEST and _BLOCK * lag // 8 < len(audio):
        lines.append(_line_at(sums, lag, sample_rate))
        lag *= 2
    return [line for line in reversed(lines) if line.prominence > _CLEAR]


def level_rates(audio: Array, sample_rate: float) -> list[Rate]:
    """Return the symbol rates that a signal of two levels may have, the likeliest first."""
    powers = np.abs(np.fft.rfft(audio - audio.mean())) ** 2
    rates = []
    for line in clear_lines(audio, sample_rate):
        top = round(line.hertz / sample_rate * len(audio))
        low = powers[top // 16 : top // 4]  # a receiver may take away the very lowest
        if powers[: top // 4].sum() > _LEAST_LOW_SHARE * powers[:top].sum():
            rates.append(Rate(line.hertz, bool(np.median(low) > _LEAST_EVENNESS * low.mean())))
    return sorted(rates, key=lambda rate: not rate.is_of_data)


def tone_rates(audio: Array, sample_rate: float) -> list[Rate]:
    """Likewise for a signal of two tones, whose frequency is a signal of two levels."""
    spectrum = np.fft.rfft(audio - audio.mean())
    powers = np.abs(spectrum) ** 2
    above_noise = np.maximum(powers - 10 * np.median(powers), 0)
    if not above_noise.any():
        return []
    bins = np.arange(len(powers))
    lowest, highest = np.average(bins, weights=above_noise) * np.array(_TONE_BAND)
    analytic = np.fft.ifft(spectrum * ((lowest < bins) & (bins < highest)), len(audio))
    turns = analytic[1:] * analytic[:-1].conjugate()
    weights = np.abs(turns)
    steps = np.angle(turns * turns.sum().conjugate())  # from the mean frequency
    return level_rates(steps * np.minimum(weights, weights.mean()), sample_rate)
