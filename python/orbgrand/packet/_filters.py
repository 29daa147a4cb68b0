"""Filters and averages over a window of audio, all without delay."""

import functools

import numpy as np

from .._kernels.jit import kernel
from .._kernels.simd import LANES, load, splat, store
from .._support.checks import Array

SAMPLES_PER_SYMBOL = 8
TINY = 1e-8  # of the window's peak power
LOUDNESS_SPAN = 24  # symbols: short enough to follow a burst's edges
_NEARBY_SPAN = 1024  # symbols: so long that the silence within any fit's reach knows of the burst


@functools.cache
def hann_window(span: int) -> Array:
    window = np.hanning(span + 3)[1:-1]
    return window / window.sum()


@kernel
def _running_mean(values: Array, reach: int, means: Array) -> None:
    share = 1 / (2 * reach + 1)
    total = 0.0
    for index in range(-reach, len(values)):
        entering = values[np.uint64(index + reach)] if index + reach < len(values) else 0.0
        leaving = values[np.uint64(index - reach - 1)] if index > reach else 0.0
        total += entering - leaving
        means[np.uint64(max(index, 0))] = total * share


def smooth(values: Array, span: int) -> Array:
    """Average over a triangle that is `span` values wide in all."""
    if np.iscomplexobj(values):
        return smooth(values.real, span) + 1j * smooth(values.imag, span)
    once, twice = np.empty(len(values)), np.empty(len(values))
    _running_mean(np.ascontiguousarray(values, float), span // 4, once)
    _running_mean(once, span // 4, twice)
    return twice


@kernel
def _filter(signal: Array, taps: Array, output: Array) -> None:
    for block in range(0, len(output), LANES):
        total = splat(0.0)
        for tap in range(len(taps)):
            total = total + load(signal, block + tap) * taps[tap]
        store(output, block, total)


def filtered(signal: Array, taps: Array) -> Array:
    """Apply a symmetric filter, with no delay."""
    if np.iscomplexobj(signal):
        return filtered(signal.real, taps) + 1j * filtered(signal.imag, taps)
    output = np.empty(len(signal))
    _filter(np.pad(signal, len(taps) // 2), taps, output)
    return output


def at_times(signal: Array, times: Array) -> Array:
    """Interpolate linearly."""
    whole = times.astype(int).clip(0, len(signal) - 2)
    return signal[whole] + (signal[whole + 1] - signal[whole]) * (times - whole)


@functools.cache
def low_pass(cutoff: float) -> Array:
    """`cutoff` is in symbol rates."""
    times = np.arange(-2 * SAMPLES_PER_SYMBOL, 2 * SAMPLES_PER_SYMBOL + 1) / SAMPLES_PER_SYMBOL
    taps = np.sinc(2 * cutoff * times) * hann_window(4 * SAMPLES_PER_SYMBOL)
    return taps / taps.sum()


def nearby_loudness(loudness: Array) -> Array:
    return smooth(loudness, _NEARBY_SPAN)


def audible(loudness: Array, nearby: Array, silence: float) -> Array:
    """Return weights from 0 to 1, which are low where it is much quieter than nearby.

    The fits trust quiet stretches most, since an FM discriminator is loudest on noise alone. Behind a squelch
    it is the other way round. `silence` is the share of the nearby power at which the weight is a half.
    """
    return (loudness**2 + TINY**2) / (loudness**2 + (silence * nearby) ** 2 + TINY**2)


def with_neighbours(rows: Array, reach: int) -> Array:
    """Add to each row those within `reach` of it, with weights that fall from 1 in a triangle."""
    padded = np.pad(rows, ((reach, reach), (0, 0)))
    weights = np.bartlett(2 * reach + 3)[1:-1]
    return sum(weight * padded[place : place + len(rows)] for place, weight in enumerate(weights))
