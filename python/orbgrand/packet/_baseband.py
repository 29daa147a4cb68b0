"""From a two-level signal to soft symbols.

Nothing here is a loop: the clock, the centre and the equaliser are each fitted over a window on both sides of
a symbol. So a short burst needs no run-in, and any stretch of a stream can be worked on alone.
"""

from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from ._clock import Clock, symbol_times
from ._filters import (
    LOUDNESS_SPAN,
    SAMPLES_PER_SYMBOL,
    TINY,
    at_times,
    audible,
    filtered,
    hann_window,
    low_pass,
    nearby_loudness,
    smooth,
)

MARGIN = 320  # symbols that the windows reach, each side

# The settings below are tuned choices, and `benchmarks/packets.py` shows what a change costs. Spans are in
# symbols: a longer one averages more noise, and a shorter one follows changes and fits within a burst.
# Cutoffs, in symbol rates. The narrow filter passes less noise, and the wide one blurs the symbols less.
_NARROW_CUTOFF, _WIDE_CUTOFF = 0.55, 0.75
_ERROR_SPAN = 16  # for the local error, which must follow FM clicks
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


class Way(NamedTuple):
    """The settings of one way of demodulating."""

    clock: Clock
    centre_span: int
    equaliser_span: int


# The short way allows for a squelch, and for each transmitter's own clock. The longer ones suit noise.
SHORT = Way(Clock(span=64, silence=0.5, pooling=0), centre_span=96, equaliser_span=192)
WHOLE_BURST = Way(Clock(span=192, silence=0.1, pooling=0.5), 192, 256)  # an AIS slot has 256 symbols
_LONG = Way(Clock(span=512, silence=0.1, pooling=0.5), 512, 640)


def centred(values: Array, way: Way) -> Centred:
    """Take away the level midway between the symbols, which is not their mean if one kind is commoner.

    By turns, this decides the symbols, and fits centre + amplitude * decision by weighted least squares.
    """
    span = way.centre_span
    loudness = smooth((values - smooth(values, LOUDNESS_SPAN)) ** 2, LOUDNESS_SPAN)
    audibility = audible(loudness, nearby_loudness(loudness), way.clock.silence)
    weights = audibility / (loudness + TINY)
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
        weights = audibility / (error + _LEAST_ERROR * amplitude**2 + TINY)
    return Centred((values - centre) / (np.abs(amplitude) + TINY), weights)


def _fitted(features: Array, targets: Array, weights: Array, span: int) -> Array:
    """Return the weighted least-squares estimate of each target from its row of features.

    A group's taps are fitted to the groups around it, and not to itself, or noise would fit itself.
    """
    count, size = features.shape
    padding = -count % _GROUP
    rows = np.pad(np.column_stack([features, targets]), ((0, padding), (0, 0))).reshape(-1, _GROUP, size + 1)
    weighted = rows * np.pad(weights, (0, padding)).reshape(-1, _GROUP, 1)
    equations = weighted[..., :size].transpose(0, 2, 1) @ rows  # each group's, with the right side last
    window = hann_window(span // _GROUP).copy()
    middle = len(window) // 2
    window[middle] = 0
    padded = np.pad(equations, ((middle, middle), (0, 0), (0, 0)))
    sums = np.lib.stride_tricks.sliding_window_view(padded, len(window), axis=0) @ window
    matrices = sums[..., :size] + np.eye(size) * (_TAP_LOADING * sums[..., :size] + 1e-30)
    taps = np.linalg.solve(matrices, sums[..., size:])
    return (rows[..., :size] @ taps).ravel()[:count]


def equalised(samples: Array, start: Centred, way: Way) -> Array:
    """Return soft symbols through an equaliser that is fitted to the decisions around each.

    `samples` has a row of taps for each symbol, and `start` gives the first decisions.
    """
    soft, weights = start
    features = np.column_stack([samples, np.ones(len(samples))])
    loudness = smooth(np.var(samples, axis=1), _ERROR_SPAN) + TINY
    for _ in range(_EQUALISER_ROUNDS):
        expected = np.tanh(_DECISION_SLOPE * soft)
        soft, weights = centred(_fitted(features, expected, weights, way.equaliser_span), way)
        weights = weights / loudness
    return soft


def slicings(signal: Array, is_bursty: bool) -> list[Slicing]:
    """Demodulate in four ways: over short spans and over long ones, each with an equaliser and without."""
    narrow = filtered(signal, low_pass(_NARROW_CUTOFF))
    wide = filtered(signal, low_pass(_WIDE_CUTOFF))
    found = []
    for way, unequalised in ((SHORT, wide), (WHOLE_BURST if is_bursty else _LONG, narrow)):
        times = symbol_times(narrow, way.clock)
        samples = at_times(wide, times[:, None] + _TAP_TIMES)
        start = centred(samples[:, len(_TAP_TIMES) // 2], way)
        plain = start if unequalised is wide else centred(at_times(unequalised, times), way)
        found += [Slicing(times, equalised(samples, start, way)), Slicing(times, plain.soft)]
    return found
