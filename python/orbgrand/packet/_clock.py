"""The symbols' times, from the spectral line at their rate (Oerder and Meyr)."""

from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from ._filters import (
    LOUDNESS_SPAN,
    SAMPLES_PER_SYMBOL,
    TINY,
    audible,
    hann_window,
    nearby_loudness,
    smooth,
    with_neighbours,
)

# The line is looked for within this share of the nominal rate. Flags have lines of their own, 12.5% away.
_MOST_OFFSET = 0.04

# Tuned choices.
_MOST_FAVOUR = 4  # of a quiet stretch over the loud ones near it; more lets a squelch's hiss count
_NOMINAL_FAVOUR = 1.22  # how much higher a line elsewhere must be, since most clocks are right
_LEAST_SEARCH_SPAN = 192  # symbols; over fewer, noise too often has the strongest line
_GROUP = 8  # symbols that are summed before the search; at the largest offset that loses 1.5 dB
_PADDING = 4  # of the spectra, so that the line is within an eighth of their resolution
_SPECTRA_PER_SPAN = 8
_NEIGHBOURS = 4  # spectra, each side, that are summed, so that a burst's edges take its middle's rate
_EDGE_REACH = 64  # symbols, by which the spectra can misplace a change of rate
_EDGE_SPAN = 40  # symbols: just enough to tell rates that are 4% apart
_OWN_FAVOUR = 1.4  # how much higher the line must be at a neighbour's rate; less lets noise in at a lead-in


class Clock(NamedTuple):
    """How the line is averaged."""

    span: int  # symbols
    silence: float  # as `audible` takes it
    # The weight of distant spectra in the rate. Much finds a weak line, if all bursts share one error.
    # Zero gives each transmitter its own rate.
    pooling: float


def _clock_line(signal: Array, silence: float) -> Array:
    """Return each symbol's share of the line at the symbol rate, in the squared change over one symbol.

    A discriminator is loudest on noise alone, so a stretch counts more if it is quieter than those near it.
    Its level counts no further, or the hiss in a long pause would outweigh every burst.
    """
    change = signal[SAMPLES_PER_SYMBOL:] - signal[:-SAMPLES_PER_SYMBOL]
    change = np.pad(change, SAMPLES_PER_SYMBOL // 2).reshape(-1, SAMPLES_PER_SYMBOL) ** 2
    angles = 2 * np.pi * np.arange(SAMPLES_PER_SYMBOL) / SAMPLES_PER_SYMBOL
    line = np.einsum("ij,j", change, np.cos(angles)) - 1j * np.einsum("ij,j", change, np.sin(angles))
    loudness = smooth(np.einsum("ij->i", change), LOUDNESS_SPAN) + TINY
    nearby = nearby_loudness(loudness)
    favour = np.clip(nearby / loudness, 1, _MOST_FAVOUR)
    return line * (audible(loudness, nearby, silence) * favour / loudness)


def _offsets(line: Array, clock: Clock) -> Array:
    """Return, at each symbol, the share by which the clock is fast: the peak of the line's spectrum there."""
    size = max(clock.span, _LEAST_SEARCH_SPAN) // _GROUP
    hop = size // _SPECTRA_PER_SPAN
    groups = np.pad(line.reshape(-1, _GROUP).sum(axis=1), size // 2)
    stretches = np.lib.stride_tricks.sliding_window_view(groups, size + 1)[::hop]
    offsets = np.fft.fftfreq(_PADDING * size, _GROUP)
    is_searched = np.abs(offsets) <= _MOST_OFFSET
    # Summed as powers, one burst's line would drown its neighbour's.
    heights = np.abs(np.fft.fft(stretches * hann_window(size), _PADDING * size)[:, is_searched])
    heights = with_neighbours(heights, _NEIGHBOURS) + clock.pooling * heights.sum(axis=0)
    heights[:, 0] *= _NOMINAL_FAVOUR
    nearest = np.round(np.arange(len(line)) / (hop * _GROUP)).astype(int).clip(0, len(heights) - 1)
    return offsets[is_searched][heights.argmax(axis=1)][nearest]


def _with_sharp_edges(line: Array, offsets: Array) -> Array:
    """The spectra blur where one transmitter follows another, so try the rates from before and after too."""
    turns = np.exp(-2j * np.pi * np.cumsum(offsets))
    shifts = (0, _EDGE_REACH, -_EDGE_REACH)
    heights = np.array([np.abs(smooth(line * np.roll(turns, shift), _EDGE_SPAN)) for shift in shifts])
    heights[0] *= _OWN_FAVOUR
    return np.choose(heights.argmax(axis=0), [np.roll(offsets, shift) for shift in shifts])


def symbol_times(signal: Array, clock: Clock) -> Array:
    """Return the symbols' middles, in samples. The line is turned down to zero frequency, and averaged."""
    line = _clock_line(signal, clock.silence)
    offsets = _offsets(line, clock)
    if not clock.pooling:
        offsets = _with_sharp_edges(line, offsets)
    lead = np.cumsum(offsets)  # in symbols, over a nominal clock
    line = smooth(line * np.exp(-2j * np.pi * lead), clock.span)
    places = np.arange(len(line))
    counts = places + 0.5 + lead + np.unwrap(np.angle(-line)) / (2 * np.pi)
    ticks = np.arange(np.ceil(counts[0]), counts[-1])
    return (np.interp(ticks, counts, places) + 0.5) * SAMPLES_PER_SYMBOL
