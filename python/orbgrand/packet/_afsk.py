"""From two audio tones to soft symbols. The signal comes shifted, with a tone on each side of zero."""

import itertools

import numpy as np

from .._support.checks import Array
from ._baseband import (
    SAMPLES_PER_SYMBOL,
    Slicing,
    at_times,
    centred,
    filtered,
    low_pass,
    smooth,
    symbol_times,
)

CENTRE_HZ = 1700.0
_TONES = np.array([-500, 500]) / 1200  # from the centre, in symbol rates

# Tuned choices. Spans are in symbols: a longer one averages more noise, and a shorter one follows changes.
_REACH = 2  # symbols, each side, that the coherent detector looks at; each more takes four times the runs
# In symbol rates, before and after the tones are detected: lower passes less noise, but blurs the symbols.
_INPUT_CUTOFF, _DETECTED_CUTOFF = 1.25, 0.8
_TONE_SPAN = 192  # for each tone's level and phase steps
_CENTRE_SPAN = 128
_LONG_CLOCK_SPAN, _SHORT_CLOCK_SPAN = 192, 64
_LEAST_SHARE = 1e-3  # keeps a tone's gain finite where it is never sent


def _learn_tones(tones: Array, decisions: Array) -> tuple[Array, Array]:
    """Return, around each symbol, each tone's gain, and the phase step from each tone to each as a phasor.

    Learning them allows for tones off their frequencies, and for the radio's emphasis.
    """
    gains = np.empty((2, len(decisions)))
    rotations = np.empty((2, 2, len(decisions)), complex)
    for now in range(2):
        is_now = decisions == now
        share = smooth(is_now.astype(float), _TONE_SPAN)
        gains[now] = smooth(np.abs(tones[now]) * is_now, _TONE_SPAN) / (share + _LEAST_SHARE)
        for before in range(2):
            steps = tones[now] * np.roll(tones[before].conjugate() * (decisions == before), 1) * is_now
            rotations[before, now] = np.exp(1j * np.angle(smooth(steps, _TONE_SPAN)))
    return gains, rotations


def _by_sequences(tones: Array, decisions: Array) -> Array:
    """Compare runs of symbols as a whole, since a tone's phase carries on from the one before.

    A symbol's soft value is the best score of a run with one tone in its middle, less that with the other.
    """
    gains, rotations = _learn_tones(tones, decisions)
    best = np.full((2, len(decisions)), -np.inf)
    for run in itertools.product(range(2), repeat=2 * _REACH + 1):
        correlation = np.zeros(len(decisions), complex)
        energy = np.zeros(len(decisions))
        for place, tone in enumerate(run):
            if place:
                correlation = correlation * rotations[run[place - 1], tone]
            correlation = correlation + gains[tone] * np.roll(tones[tone], _REACH - place)
            energy = energy + gains[tone] ** 2
        middle = run[_REACH]
        best[middle] = np.maximum(best[middle], np.abs(correlation) - energy / 2)
    return (best[1] - best[0]) / ((gains**2).mean(axis=0) + 1e-30)


def _detect_tones(signal: Array) -> Array:
    """Return, for each tone, its correlation over the one symbol's time around each sample."""
    half = SAMPLES_PER_SYMBOL // 2
    offsets = np.arange(-half, half + 1)
    window = np.where(np.abs(offsets) < half, 1.0, 0.5)
    references = [window * np.exp(2j * np.pi * tone * offsets / SAMPLES_PER_SYMBOL) for tone in _TONES]
    return np.array([np.convolve(signal, reference, "same") for reference in references])


def slicings(signal: Array) -> list[Slicing]:
    """Demodulate in four ways.

    The two tones are weighed as they come, and also each by its own level, which undoes any emphasis. Each
    pair is decided symbol by symbol, and then by sequences.
    """
    tones = _detect_tones(filtered(signal, low_pass(_INPUT_CUTOFF)))
    powers = (np.abs(tones) ** 2).reshape(2, -1, SAMPLES_PER_SYMBOL).mean(axis=2)
    powers = np.array([smooth(own, _TONE_SPAN) for own in powers])
    levels = np.repeat(powers + 1e-8, SAMPLES_PER_SYMBOL, axis=1) ** 0.5
    found = []
    for weighted, clock_span in ((tones, _LONG_CLOCK_SPAN), (tones / levels, _SHORT_CLOCK_SPAN)):
        difference = filtered(np.abs(weighted[1]) - np.abs(weighted[0]), low_pass(_DETECTED_CUTOFF))
        times = symbol_times(difference, clock_span)
        soft = centred(at_times(difference, times), _CENTRE_SPAN).soft
        sampled = np.array([at_times(own, times) for own in weighted])
        found += [Slicing(times, soft), Slicing(times, _by_sequences(sampled, soft > 0))]
    return found
