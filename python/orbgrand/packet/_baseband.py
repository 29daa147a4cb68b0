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

SAMPLES_PER_SYMBOL = 8
MARGIN = 320  # symbols that the windows reach, each side
_TINY = 1e-8  # of the window's peak power

# The settings below are tuned choices, and `benchmarks/packets.py` shows what a change costs. Spans are in
# symbols: a longer one averages more noise, and a shorter one follows changes and fits within a burst.
# Cutoffs, in symbol rates. The narrow filter passes less noise, and the wide one blurs the symbols less.
_NARROW_CUTOFF, _WIDE_CUTOFF = 0.55, 0.75
# Spans for the local loudness and the local error, which must follow a burst's edges and FM clicks.
_LOUDNESS_SPAN, _ERROR_SPAN = 24, 16
_LOUDNESS_EXPONENT = 1.5  # 1 would give all stretches the same say in the clock; more gives loud ones less
_CENTRE_ROUNDS, _EQUALISER_ROUNDS = 3, 2  # of deciding and fitting: more settle further, and cost time
_BALANCE_LOADING = 0.02  # keeps the amplitude finite where all the symbols are alike
_LEAST_ERROR = 0.05  # of the amplitude squared, so that no clean stretch takes all the weight
_GROUP = 32  # symbols that share the equaliser's taps, which saves solving for each
_TAP_TIMES = SAMPLES_PER_SYMBOL * np.array([-2, -1, -0.5, 0, 0.5, 1, 2])
_TAP_LOADING = 2e-3  # of the diagonal: more keeps the taps tame, but undoes less distortion
_DECISION_SLOPE = 4  # tanh(4 x) is the expected symbol if the noise has half the symbols' amplitude


class Slicing(NamedTuple):
    """What one way of demodulating gives."""

    times: Array  # of the symbols, in samples
    soft: Array


class Centred(NamedTuple):
    soft: Array  # at unit amplitude
    weights: Array  # the inverse of the noise power around each


class _Spans(NamedTuple):
    clock: int
    centre: int
    equaliser: int


_SHORT = _Spans(clock=64, centre=96, equaliser=192)
_WHOLE_BURST = _Spans(clock=192, centre=192, equaliser=256)  # an AIS slot has 256 symbols
_LONG = _Spans(clock=512, centre=512, equaliser=640)


@functools.cache
def _window(span: int) -> Array:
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
    taps = np.sinc(2 * cutoff * times) * _window(4 * SAMPLES_PER_SYMBOL)
    return taps / taps.sum()


def _clock_line(signal: Array) -> Array:
    """Return each symbol's share of the line at the symbol rate, in the squared change over one symbol.

    A discriminator is loudest on noise alone, so loud stretches count less.
    """
    change = signal[SAMPLES_PER_SYMBOL:] - signal[:-SAMPLES_PER_SYMBOL]
    change = np.pad(change, SAMPLES_PER_SYMBOL // 2).reshape(-1, SAMPLES_PER_SYMBOL) ** 2
    angles = 2 * np.pi * np.arange(SAMPLES_PER_SYMBOL) / SAMPLES_PER_SYMBOL
    line = (change * np.cos(angles)).sum(axis=1) - 1j * (change * np.sin(angles)).sum(axis=1)
    return line / (smooth(change.sum(axis=1), _LOUDNESS_SPAN) + _TINY) ** _LOUDNESS_EXPONENT


def symbol_times(signal: Array, span: int) -> Array:
    """Find the symbols by the phase of the line at their rate (Oerder and Meyr)."""
    line = smooth(_clock_line(signal), span)
    places = np.arange(len(line))
    clock = places + 0.5 + np.unwrap(np.angle(-line)) / (2 * np.pi)
    ticks = np.arange(np.ceil(clock[0]), clock[-1])
    return (np.interp(ticks, clock, places) + 0.5) * SAMPLES_PER_SYMBOL


def centred(values: Array, span: int) -> Centred:
    """Take away the level midway between the symbols, which is not their mean if one kind is commoner.

    By turns, this decides the symbols, and fits centre + amplitude * decision by weighted least squares.
    """
    weights = 1 / (smooth((values - smooth(values, _LOUDNESS_SPAN)) ** 2, _LOUDNESS_SPAN) + _TINY)
    centre = smooth(values * weights, span) / smooth(weights, span)
    for _ in range(_CENTRE_ROUNDS):
        decisions = np.sign(values - centre)
        total = smooth(weights, span)
        mean = smooth(values * weights, span) / total
        balance = smooth(decisions * weights, span) / total
        covariance = smooth(values * decisions * weights, span) / total - mean * balance
        amplitude = covariance / (1 + _BALANCE_LOADING - balance**2)
        centre = mean - amplitude * balance
        error = smooth((np.abs(values - centre) - amplitude) ** 2, _ERROR_SPAN)
        weights = 1 / (error + _LEAST_ERROR * amplitude**2 + _TINY)
    return Centred((values - centre) / (np.abs(amplitude) + _TINY), weights)


def _fitted(features: Array, targets: Array, weights: Array, span: int) -> Array:
    """Return the weighted least-squares estimate of each target from its row of features.

    A group's taps are fitted to the groups around it, and not to itself, or noise would fit itself.
    """
    count, size = features.shape
    padding = -count % _GROUP
    rows = np.pad(np.column_stack([features, targets]), ((0, padding), (0, 0))).reshape(-1, _GROUP, size + 1)
    weighted = rows * np.pad(weights, (0, padding)).reshape(-1, _GROUP, 1)
    equations = weighted[..., :size].transpose(0, 2, 1) @ rows  # each group's, with the right side last
    window = _window(span // _GROUP).copy()
    middle = len(window) // 2
    window[middle] = 0
    padded = np.pad(equations, ((middle, middle), (0, 0), (0, 0)))
    sums = np.lib.stride_tricks.sliding_window_view(padded, len(window), axis=0) @ window
    matrices = sums[..., :size] + np.eye(size) * (_TAP_LOADING * sums[..., :size] + 1e-30)
    taps = np.linalg.solve(matrices, sums[..., size:])
    return (rows[..., :size] @ taps).ravel()[:count]


def _equalised(signal: Array, times: Array, spans: _Spans) -> Array:
    """Return soft symbols through an equaliser that is fitted to the plain decisions around each."""
    samples = at_times(signal, times[:, None] + _TAP_TIMES)
    soft, weights = centred(samples[:, len(_TAP_TIMES) // 2], spans.centre)
    features = np.column_stack([samples, np.ones(len(times))])
    loudness = smooth(np.var(samples, axis=1), _ERROR_SPAN) + _TINY
    for _ in range(_EQUALISER_ROUNDS):
        expected = np.tanh(_DECISION_SLOPE * soft)
        soft, weights = centred(_fitted(features, expected, weights, spans.equaliser), spans.centre)
        weights = weights / loudness
    return soft


def slicings(signal: Array, is_bursty: bool) -> list[Slicing]:
    """Demodulate in four ways: over short spans and over long ones, each with an equaliser and without."""
    narrow = filtered(signal, low_pass(_NARROW_CUTOFF))
    wide = filtered(signal, low_pass(_WIDE_CUTOFF))
    found = []
    for spans, unequalised in ((_SHORT, wide), (_WHOLE_BURST if is_bursty else _LONG, narrow)):
        times = symbol_times(narrow, spans.clock)
        found.append(Slicing(times, _equalised(wide, times, spans)))
        found.append(Slicing(times, centred(at_times(unequalised, times), spans.centre).soft))
    return found
