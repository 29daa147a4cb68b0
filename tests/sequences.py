"""Channels with memory, plainly: every sequence is written out and sent."""

import itertools

import numpy as np

from orbgrand import modem


def symbols_of(bits, points, differential=False):
    """Map rows of bits, filled up with zeros, as Constellation Modulator does."""
    points = modem.constellation(points)
    size = points.bits_per_symbol
    bits = np.pad(bits, [(0, 0)] * (np.ndim(bits) - 1) + [(0, -np.shape(bits)[-1] % size)])
    labels = bits.reshape(*bits.shape[:-1], -1, size) @ (1 << np.arange(size)[::-1])
    if not differential:
        return points.points[labels].astype(complex)
    by_index = np.empty(len(points.points), complex)
    by_index[points._pre_differential] = points.points
    return by_index[points._pre_differential[labels].cumsum(axis=-1) % len(by_index)]


def signal_of(bits, points, taps, differential=False):
    """Return the samples without noise, from silence to silence."""
    return np.apply_along_axis(np.convolve, -1, symbols_of(bits, points, differential), taps)


def noisy(samples, noise_power, seed=0):
    pairs = np.random.default_rng(seed).normal(0, (noise_power / 2) ** 0.5, (*np.shape(samples), 2))
    return (samples + pairs @ [1, 1j]).astype(np.complex64)


def all_words(bits):
    return np.array(list(itertools.product([0, 1], repeat=bits)), np.uint8)


def distances(samples, signals):
    """Return each frame's squared distance from each signal. A sample that is not finite does not count."""
    return np.nansum(np.abs(samples[..., None, :] - signals) ** 2, axis=-1)


def soft_bits(samples, words, signals, noise_power):
    """Return one frame's LLRs, if all these words are equally likely."""
    metrics = -distances(samples, signals) / noise_power
    sides = [[np.logaddexp.reduce(metrics[bit == side]) for bit in words.T] for side in (0, 1)]
    return np.subtract(sides[1], sides[0])
