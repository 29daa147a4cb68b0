"""From two audio tones to soft symbols. The signal comes shifted, with a tone on each side of zero."""

import numpy as np

from .._support.checks import Array
from ._baseband import SHORT, WHOLE_BURST, Slicing, Way, centred, equalised
from ._clock import symbol_times
from ._filters import SAMPLES_PER_SYMBOL, at_times, filtered, low_pass, smooth

# Tuned choices. Spans are in symbols: a longer one averages more noise, and a shorter one follows changes.
_REACH = 2  # symbols, each side, that the coherent detector looks at; each more takes four times the runs
# In symbol rates: how far the input's filter reaches beyond the tones, and the cutoff after detection.
# Lower passes less noise, but blurs the symbols.
_INPUT_MARGIN, _DETECTED_CUTOFF = 0.83, 0.8
_TONE_SPAN = 192  # for each tone's level and phase steps
_LEAST_SHARE = 1e-3  # keeps a tone's gain finite where it is never sent
_TAP_TIMES = SAMPLES_PER_SYMBOL * np.array([-1, -0.5, 0, 0.5, 1])  # of the equaliser, on each tone's envelope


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
    # Each symbol of the run adds an axis for its tone, before the axis of time.
    correlation = gains * np.roll(tones, _REACH, axis=1)
    energy = gains**2
    for place in range(1, 2 * _REACH + 1):
        correlation = correlation[..., None, :] * rotations + gains * np.roll(tones, _REACH - place, axis=1)
        energy = energy[..., None, :] + gains**2
    scores = np.abs(correlation) - energy / 2
    best = scores.reshape(2**_REACH, 2, 2**_REACH, -1).max(axis=(0, 2))
    return (best[1] - best[0]) / ((gains**2).mean(axis=0) + 1e-30)


def _detect_tones(signal: Array, deviation: float) -> Array:
    """Return, for each tone, its correlation over the one symbol's time around each sample."""
    half = SAMPLES_PER_SYMBOL // 2
    offsets = np.arange(-half, half + 1)
    window = np.where(np.abs(offsets) < half, 1.0, 0.5)
    upper = window * np.exp(2j * np.pi * deviation * offsets / SAMPLES_PER_SYMBOL)
    return np.array([np.convolve(signal, reference, "same") for reference in (upper.conjugate(), upper)])


def _levelled(tones: Array) -> Array:
    """Divide each tone by its own level, which undoes any emphasis."""
    powers = (np.abs(tones) ** 2).reshape(2, -1, SAMPLES_PER_SYMBOL).mean(axis=2)
    powers = np.array([smooth(own, _TONE_SPAN) for own in powers])
    return tones / np.repeat((powers + 1e-8) ** 0.5, SAMPLES_PER_SYMBOL, axis=1)


def _envelope(tone: Array) -> Array:
    return filtered(np.abs(tone), low_pass(_DETECTED_CUTOFF))


def _by_comparison(tones: Array, way: Way) -> list[Slicing]:
    """Take the stronger tone: symbol by symbol, and then by sequences."""
    difference = _envelope(tones[1]) - _envelope(tones[0])
    times = symbol_times(difference, way.clock)
    soft = centred(at_times(difference, times), way).soft
    sampled = np.array([at_times(own, times) for own in tones])
    return [Slicing(times, soft), Slicing(times, _by_sequences(sampled, soft > 0))]


def _by_one_tone(trusted: Array, other: Array) -> Slicing:
    """Take the clock and the first decisions from one envelope, and let an equaliser weigh the other.

    A harmonic of the lower tone, or a whistle, can fill one tone's filter whichever tone is sent.
    """
    times = symbol_times(trusted, WHOLE_BURST.clock)
    taps = np.hstack([at_times(envelope, times[:, None] + _TAP_TIMES) for envelope in (trusted, other)])
    return Slicing(times, equalised(taps, centred(at_times(trusted, times), WHOLE_BURST), WHOLE_BURST))


def slicings(signal: Array, deviation: float) -> list[Slicing]:
    """Demodulate in six ways. The tones lie `deviation` symbol rates from zero."""
    tones = _detect_tones(filtered(signal, low_pass(deviation + _INPUT_MARGIN)), deviation)
    lower, upper = map(_envelope, tones)
    return [
        *_by_comparison(tones, WHOLE_BURST),
        *_by_comparison(_levelled(tones), SHORT),
        _by_one_tone(lower, upper),
        _by_one_tone(upper, lower),
    ]
