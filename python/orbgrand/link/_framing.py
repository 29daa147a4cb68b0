"""The test link's bursts: a preamble, then scrambled codewords. This is its over-the-air format."""

import numpy as np

from .._support import checks
from .._support.checks import Array
from ..modem import constellation
from ._frames import pseudorandom_bits

PREAMBLE_SYMBOLS = 64
_PAYLOAD_SYMBOLS = 1024  # at least, which keeps the preamble's cost within 0.27 dB
_PREAMBLE_SEED, _SCRAMBLER_SEED = 1, 2


class BurstFormat:
    """The layout of one burst, for codewords of n bits."""

    def __init__(self, n: int, modulation: str) -> None:
        self.constellation = constellation(checks.choice("link modulation", modulation, ("bpsk", "qpsk")))
        bits = self.constellation.bits_per_symbol
        codewords = bits * -(-_PAYLOAD_SYMBOLS // n)
        self.payload_symbols = codewords * n // bits
        self.scrambler = pseudorandom_bits(_SCRAMBLER_SEED, np.zeros(1), codewords * n)[0]
        self.preamble = self.constellation.map(
            pseudorandom_bits(_PREAMBLE_SEED, np.zeros(1), PREAMBLE_SYMBOLS * bits)[0]
        )


class BurstFinder:
    """Finds preambles in carrier-locked symbols, and returns the payloads with their phase put right.

    A preamble is found where the squared, normalised correlation reaches `threshold`, so that any of its
    symbols may be wrong. Noise passes with a chance of about (1 - threshold)^63 a symbol.
    """

    def __init__(self, layout: BurstFormat, threshold: float) -> None:
        self._layout = layout
        self._threshold = checks.real("threshold", threshold, 0.05, 0.99)
        self._turn = 2 * np.pi / len(layout.constellation.points)
        self._owed = 0  # symbols of the current payload still to come
        self._rotation = np.complex64(1)
        self.bursts = 0

    def _search(self, symbols: Array) -> tuple[int, complex] | None:
        preamble = self._layout.preamble
        clean = np.nan_to_num(symbols, posinf=0, neginf=0).astype(complex)
        correlation = np.correlate(clean, preamble)
        energy = np.convolve(np.abs(clean) ** 2, np.ones(len(preamble)), "valid")
        hits = np.flatnonzero(np.abs(correlation) ** 2 > self._threshold * len(preamble) * energy)
        return (int(hits[0]), correlation[hits[0]]) if len(hits) else None

    def extract(self, symbols: Array, payload: Array) -> tuple[int, int]:
        """Copy payload symbols into `payload`: (symbols used up, symbols written)."""
        used = written = 0
        reach = PREAMBLE_SYMBOLS  # in lock, the next preamble follows at once
        while True:
            count = min(self._owed, len(symbols) - used, len(payload) - written)
            payload[written : written + count] = symbols[used : used + count] * self._rotation
            used, written, self._owed = used + count, written + count, self._owed - count
            window = symbols[used : used + reach]
            if self._owed or len(window) < PREAMBLE_SYMBOLS:
                return used, written
            if found := self._search(window):
                used, reach = used + found[0] + PREAMBLE_SYMBOLS, PREAMBLE_SYMBOLS
                self._rotation = np.complex64(
                    np.exp(-1j * self._turn * round(np.angle(found[1]) / self._turn))
                )
                self._owed = self._layout.payload_symbols
                self.bursts += 1
            else:
                used, reach = used + len(window) - PREAMBLE_SYMBOLS + 1, 2048
