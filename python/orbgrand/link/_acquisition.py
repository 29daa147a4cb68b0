"""Finding a preamble whose place, carrier offset and spectral sense are unknown.

Products of symbols a few places apart do not mind a carrier offset, so a few guesses at the offset cover the
band. Those products only nominate places, and a coherent correlation over all offsets then judges each.
"""

from typing import NamedTuple

import numpy as np
import scipy

from .._kernels.jit import kernel
from .._kernels.simd import LANES, load, splat, store
from .._support.checks import Array
from ..modem import FilterBank, filtered
from ._framing import PREAMBLE_SYMBOLS

WINDOW_SYMBOLS = 2048
_LAGS = 3
_NOMINATED = 13.0  # the score of noise is the sum of _LAGS exponentials, and passes this twice in 10,000
_MOST_NOMINEES = 24
_FINE_BINS, _FINE_RANGE = 256, 0.35  # the range is in symbol rates
GUESS_SPACING = 0.25


class Candidate(NamedTuple):
    position: float  # of the first symbol, in samples
    turn: float  # the carrier offset, in radians a sample
    inverted: bool
    match: float  # the squared, normalised correlation


@kernel
def _score_places(symbols: Array, places: Array, ends: Array, products: Array, scores: Array) -> None:
    """Score each half-symbol place, upright and inverted.

    The preamble's own products are powers of j. `places[lag]` lists its symbols by that power, and
    `ends[lag]` says where each power's run ends, so that correlating takes only additions.
    """
    real, imag = products[0], products[1]
    for lag in range(_LAGS):
        gap = 2 * (lag + 1)
        for block in range(0, len(real), LANES):
            a, b = load(symbols[0], block + gap), load(symbols[1], block + gap)
            c, d = load(symbols[0], block), load(symbols[1], block)
            store(real, block, a * c + b * d)
            store(imag, block, b * c - a * d)
        for block in range(0, scores.shape[1], LANES):
            even_real = even_imag = odd_real = odd_imag = splat(np.float32(0))
            for index in range(ends[lag, 0]):
                at = block + places[lag, index]
                even_real, even_imag = even_real + load(real, at), even_imag + load(imag, at)
            for index in range(ends[lag, 0], ends[lag, 1]):
                at = block + places[lag, index]
                odd_real, odd_imag = odd_real + load(real, at), odd_imag + load(imag, at)
            for index in range(ends[lag, 1], ends[lag, 2]):
                at = block + places[lag, index]
                even_real, even_imag = even_real - load(real, at), even_imag - load(imag, at)
            for index in range(ends[lag, 2], ends[lag, 3]):
                at = block + places[lag, index]
                odd_real, odd_imag = odd_real - load(real, at), odd_imag - load(imag, at)
            for sense in range(2):
                along, across = even_real + odd_imag * (1 - 2 * sense), even_imag - odd_real * (1 - 2 * sense)
                store(scores[sense], block, load(scores[sense], block) + along * along + across * across)


class PreambleSearch:
    """Searches windows of WINDOW_SYMBOLS, which begin `bank.before` samples into the samples given."""

    def __init__(self, preamble: Array, bank: FilterBank, samples_per_symbol: float) -> None:
        self._bank, self._stride = bank, samples_per_symbol / 2
        self._references = np.array([preamble.conjugate(), preamble])
        self._senses = 2 if preamble.imag.any() else 1  # BPSK's spectrum is its own mirror image
        self._places = np.zeros((_LAGS, PREAMBLE_SYMBOLS), np.int64)
        self._ends = np.zeros((_LAGS, 4), np.int64)
        for lag in range(_LAGS):
            angles = np.angle(preamble[lag + 1 :] * preamble[: -lag - 1].conjugate())
            powers = np.round(angles / (np.pi / 2)).astype(int) % 4
            self._places[lag, : len(powers)] = 2 * np.argsort(powers)
            self._ends[lag] = np.bincount(powers, minlength=4).cumsum()
        self._count = 2 * (WINDOW_SYMBOLS + PREAMBLE_SYMBOLS) + LANES
        self.samples_needed = int(self._count * self._stride) + bank.taps.shape[1] + 1

    def candidates(self, samples: Array, guess: float, least_match: float) -> list[Candidate]:
        """Return the preambles near a carrier offset of `guess` symbol rates. The samples have unit power."""
        turn, places = np.pi * guess / self._stride, 2 * WINDOW_SYMBOLS
        parts = filtered(self._bank, samples, -turn, float(self._bank.before), self._stride, self._count)
        scores = np.zeros((2, places), np.float32)
        _score_places(parts, self._places, self._ends, np.empty((2, self._count - LANES), np.float32), scores)
        energy = np.cumsum(parts[0] ** 2 + parts[1] ** 2, dtype=float)
        power = (energy[2 * PREAMBLE_SYMBOLS :][:places] - energy[:places]) / (2 * PREAMBLE_SYMBOLS)
        merits = (scores[: self._senses] / (power**2 * (PREAMBLE_SYMBOLS - 2) + 1e-20)).ravel()
        chosen = np.flatnonzero(merits > _NOMINATED)
        if not len(chosen):
            return []
        senses, starts = np.divmod(chosen[np.argsort(-merits[chosen])[:_MOST_NOMINEES]], places)
        real, imag = parts[:, starts[:, None] + 2 * np.arange(PREAMBLE_SYMBOLS)]
        products, offsets = (real + 1j * imag) * self._references[senses], scipy.fft.fftfreq(_FINE_BINS)
        matches = np.abs(scipy.fft.fft(products, _FINE_BINS)) ** 2 * (np.abs(offsets) < _FINE_RANGE)
        matches /= PREAMBLE_SYMBOLS * (np.abs(products) ** 2).sum(axis=1, keepdims=True) + 1e-30
        return [
            Candidate(
                self._bank.before + start * self._stride,
                turn + np.pi * offsets[row.argmax()] / self._stride,
                bool(sense),
                float(row.max()),
            )
            for sense, start, row in zip(senses, starts, matches, strict=True)
            if row.max() >= least_match
        ]
