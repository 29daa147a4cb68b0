"""The test link's bursts: a preamble, then scrambled codewords. This is its over-the-air format."""

import math

import numpy as np

from .._support import checks
from .._support.checks import Array
from ..modem import constellation
from ._frames import pseudorandom_bits

PREAMBLE_SYMBOLS = 64
PULSE_SYMBOLS = 11
_PAYLOAD_SYMBOLS = 1024  # at least, which keeps the preamble's cost within 0.27 dB
_PREAMBLE_SEED, _SCRAMBLER_SEED = 1, 2


class BurstFormat:
    """The layout of one burst, for codewords of n bits."""

    def __init__(self, n: int, modulation: str) -> None:
        self.constellation = constellation(checks.choice("link modulation", modulation, ("bpsk", "qpsk")))
        bits = self.constellation.bits_per_symbol
        codewords = bits * math.ceil(_PAYLOAD_SYMBOLS / n)
        self.payload_symbols = codewords * n // bits
        self.scrambler = pseudorandom_bits(_SCRAMBLER_SEED, codewords * n)
        self.preamble = self.constellation.map(pseudorandom_bits(_PREAMBLE_SEED, PREAMBLE_SYMBOLS * bits))


class BurstBuilder:
    """Turns a stream of codeword bits into the symbols of bursts."""

    def __init__(self, layout: BurstFormat) -> None:
        self._layout = layout
        self._place = 0  # bits into the burst
        self._odd = np.empty(0, np.uint8)  # a bit that waits for the rest of its symbol

    def symbols(self, bits: Array) -> Array:
        """Return the symbols that these bits complete."""
        layout = self._layout
        bits_per_symbol = layout.constellation.bits_per_symbol
        bits = np.concatenate([self._odd, bits])
        bits, self._odd = np.split(bits, [len(bits) // bits_per_symbol * bits_per_symbol])
        length = len(layout.scrambler)
        place = self._place
        scrambler = np.tile(layout.scrambler, (place + len(bits)) // length + 1)[place : place + len(bits)]
        starts = np.arange(-place % length, len(bits), length) // bits_per_symbol  # of new bursts
        first, *payloads = np.split(layout.constellation.map(bits ^ scrambler), starts)
        self._place = (place + len(bits)) % length
        return np.concatenate([first, *(part for own in payloads for part in (layout.preamble, own))])

    def last_symbols(self) -> Array:
        """End the stream: return a symbol that a zero completes, and silence in which the pulses die away."""
        last = self.symbols(np.zeros(len(self._odd), np.uint8))
        return np.pad(last, (0, PULSE_SYMBOLS + 1))


def root_raised_cosine(times: Array, rolloff: float) -> Array:
    """Return the link's pulse at these times, in symbols. It has unit energy."""
    flat = (1 - rolloff) * np.sinc((1 - rolloff) * times)
    return flat + rolloff * sum(
        np.sinc(rolloff * times + side / 4) * np.cos(np.pi * (times + side / 4)) for side in (1, -1)
    )
