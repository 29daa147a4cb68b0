"""From two audio tones to soft symbols. The signal comes shifted, with a tone on each side of zero."""

import itertools

import numpy as np

from .._support.checks import Array
from ._baseband import STRIDE, Slicing, at_times, centred, filtered, low_pass, smooth, symbol_times

CENTRE_HZ = 1700.0
_TONES = np.array([-500, 500]) / 1200  # from the centre, in symbol rates
_REACH = 2  # symbols, each side, that the coherent detector looks at


def _by_sequences(tones: Array, decisions: Array, span: int) -> Array:
    """Compare runs of symbols as a whole, since a tone's phase carries on from the one before.

    How far the phase turns for each pair of tones is learnt from the decisions. That allows for tones off
    their frequencies, and for the radio's emphasis.
    """
    count = len(decisions)
    turns, gains = np.ones((2, 2, count), complex), np.empty((2, count))
    for now in range(2):
        is_now = decisions == now
        gains[now] = smooth(np.abs(tones[now]) * is_now, span) / (smooth(is_now * 1.0, span) + 1e-3)
        for before in range(2):
            steps = tones[now] * np.roll(tones[before].conjugate() * (decisions == before), 1) * is_now
            turns[before, now] = np.exp(1j * np.angle(smooth(steps, span)))
    best = np.full((2, count), -np.inf)
    for run in itertools.product(range(2), repeat=2 * _REACH + 1):
        total, energy = np.zeros(count, complex), np.zeros(count)
        for place, tone in enumerate(run):
            carried = total * turns[run[place - 1], tone] if place else 0
            total, energy = (
                carried + gains[tone] * np.roll(tones[tone], _REACH - place),
                energy + gains[tone] ** 2,
            )
        best[run[_REACH]] = np.maximum(best[run[_REACH]], np.abs(total) - energy / 2)
    return (best[1] - best[0]) / ((gains**2).mean(axis=0) + 1e-30)


def slicings(signal: Array) -> list[Slicing]:
    """Weigh the two tones as they come, and also each by its own level, which undoes any emphasis."""
    signal, offsets = filtered(signal, low_pass(1.25)), np.arange(-STRIDE // 2, STRIDE // 2 + 1)
    window = np.where(np.abs(offsets) < STRIDE // 2, 1.0, 0.5)
    tones = np.array(
        [
            np.convolve(signal, window * np.exp(2j * np.pi * tone * offsets / STRIDE), "same")
            for tone in _TONES
        ]
    )
    powers = (np.abs(tones) ** 2).reshape(2, -1, STRIDE).mean(axis=2)
    levels = np.array([np.repeat(smooth(own, 192) + 1e-8, STRIDE) for own in powers]) ** 0.5
    found = []
    for weighted, span in ((tones, 192), (tones / levels, 64)):
        difference = filtered(np.abs(weighted[1]) - np.abs(weighted[0]), low_pass(0.8))
        times = symbol_times(difference, span)
        soft = centred(at_times(difference, times), 128)[0]
        sampled = np.array([at_times(own, times) for own in weighted])
        found += [Slicing(times, soft), Slicing(times, _by_sequences(sampled, soft > 0, 192))]
    return found
