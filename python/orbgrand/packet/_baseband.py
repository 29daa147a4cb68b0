"""From a two-level signal to soft symbols.

Nothing here is a loop: the clock, the centre and the equaliser are each fitted over a window on both sides of
a symbol. So a short burst needs no run-in, and any stretch of a stream can be worked on alone.
"""

import functools
from typing import NamedTuple

import numpy as np

from .._kernels.jit import kernel
from .._kernels.simd import LANES, load, splat, store
from .._support.checks import Array

STRIDE = 8  # samples a symbol
MARGIN = 320  # symbols that the windows reach, each side
_TINY = 1e-8  # of the window's peak power
_GROUP = 32  # symbols that share the equaliser's taps
_TAP_TIMES = STRIDE * np.array([-2, -1, -0.5, 0, 0.5, 1, 2])


class Slicing(NamedTuple):
    times: Array  # of the symbols, in samples
    soft: Array


@functools.cache
def _window(span: int) -> Array:
    window = np.hanning(span + 3)[1:-1]
    return window / window.sum()


@kernel
def _running_mean(values: Array, reach: int, means: Array) -> None:
    total, share = 0.0, 1 / (2 * reach + 1)
    for index in range(-reach, len(values)):
        entering = values[np.uint64(index + reach)] if index + reach < len(values) else 0.0
        total += entering - (values[np.uint64(index - reach - 1)] if index > reach else 0.0)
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
    whole = times.astype(int).clip(0, len(signal) - 2)
    return signal[whole] + (signal[whole + 1] - signal[whole]) * (times - whole)


@functools.cache
def low_pass(cutoff: float) -> Array:
    """`cutoff` is in symbol rates."""
    times = np.arange(-2 * STRIDE, 2 * STRIDE + 1) / STRIDE
    taps = np.sinc(2 * cutoff * times) * _window(4 * STRIDE)
    return taps / taps.sum()


def _clock_line(signal: Array) -> Array:
    """Return each symbol's share of the line at the symbol rate, in the squared change over one symbol.

    A discriminator is loudest on noise alone, so loud stretches count less.
    """
    change = np.pad(signal[STRIDE:] - signal[:-STRIDE], STRIDE // 2).reshape(-1, STRIDE) ** 2
    angles = 2 * np.pi * np.arange(STRIDE) / STRIDE
    line = (change * np.cos(angles)).sum(axis=1) - 1j * (change * np.sin(angles)).sum(axis=1)
    return line / (smooth(change.sum(axis=1), 24) + _TINY) ** 1.5


def symbol_times(signal: Array, span: int) -> Array:
    """Find the symbols by the phase of the line at their rate (Oerder and Meyr)."""
    line = smooth(_clock_line(signal), span)
    places = np.arange(len(line))
    clock = places + 0.5 + np.unwrap(np.angle(-line)) / (2 * np.pi)
    ticks = np.arange(np.ceil(clock[0]), clock[-1])
    return (np.interp(ticks, clock, places) + 0.5) * STRIDE


def centred(values: Array, span: int) -> tuple[Array, Array]:
    """Take away the level midway between the symbols: (the values at unit amplitude, their weights)."""
    weights = 1 / (smooth((values - smooth(values, 24)) ** 2, 24) + _TINY)
    centre = smooth(values * weights, span) / smooth(weights, span)
    for _ in range(3):
        signs, total = np.sign(values - centre), smooth(weights, span)
        mean, balance = smooth(values * weights, span) / total, smooth(signs * weights, span) / total
        amplitude = (smooth(values * signs * weights, span) / total - mean * balance) / (1.02 - balance**2)
        centre = mean - amplitude * balance
        weights = 1 / (smooth((np.abs(values - centre) - amplitude) ** 2, 16) + 0.05 * amplitude**2 + _TINY)
    return (values - centre) / (np.abs(amplitude) + _TINY), weights


def _fitted(features: Array, targets: Array, weights: Array, span: int) -> Array:
    """Return the weighted least-squares estimate of each target from its row of features."""
    count, size = features.shape
    rows = np.pad(np.column_stack([features, targets]), ((0, -count % _GROUP), (0, 0))).reshape(
        -1, _GROUP, size + 1
    )
    weighted = rows * np.pad(weights, (0, -count % _GROUP)).reshape(-1, _GROUP, 1)
    products, window = weighted[..., :size].transpose(0, 2, 1) @ rows, _window(span // _GROUP)
    padded = np.pad(products, ((len(window) // 2,) * 2, (0, 0), (0, 0)))
    window = np.where(np.arange(len(window)) == len(window) // 2, 0, window)  # or noise would fit itself
    sums = np.lib.stride_tricks.sliding_window_view(padded, len(window), axis=0) @ window
    matrices = sums[..., :size] + np.eye(size) * (2e-3 * sums[..., :size] + 1e-30)
    return (rows[..., :size] @ np.linalg.solve(matrices, sums[..., size:])).ravel()[:count]


def equalised(signal: Array, times: Array, span: int, centre_span: int) -> Array:
    """Return soft symbols through an equaliser that is fitted to the plain decisions around each."""
    samples = at_times(signal, times[:, None] + _TAP_TIMES)
    soft, weights = centred(samples[:, len(_TAP_TIMES) // 2], centre_span)
    features = np.column_stack([samples, np.ones(len(times))])
    for _ in range(2):
        soft, weights = centred(_fitted(features, np.tanh(4 * soft), weights, span), centre_span)
        weights = weights / (smooth(np.var(samples, axis=1), 16) + _TINY)
    return soft


def slicings(signal: Array, is_bursty: bool) -> list[Slicing]:
    """Demodulate in several ways: over short windows, which follow changes, and over long ones."""
    found = []
    narrow, wide = (filtered(signal, low_pass(cutoff)) for cutoff in (0.55, 0.75))
    for clock_span, centre_span, fit_span in (
        (64, 96, 192),
        (192, 192, 256) if is_bursty else (512, 512, 640),
    ):
        times = symbol_times(narrow, clock_span)
        found.append(Slicing(times, equalised(wide, times, fit_span, centre_span)))
        found.append(
            Slicing(times, centred(at_times(narrow if clock_span > 64 else wide, times), centre_span)[0])
        )
    return found
