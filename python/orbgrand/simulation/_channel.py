"""From codewords to the soft bits that a receiver would have."""

import numpy as np

from .._kernels.jit import kernel
from .._support import checks
from .._support.checks import Array
from ..modem import MODULATIONS, Demapper, normals
from ..patterns import llr_mean

CHANNELS = ("awgn", "rayleigh")


@kernel
def _noise_to_llr(bits: Array, mean: float, values: Array) -> None:
    deviation = np.float32(np.sqrt(2 * mean))
    level = np.float32(mean)
    for index in range(len(bits)):
        values[index] = values[index] * deviation + (level if bits[index] else -level)


def _complex_normal(rng: np.random.Generator, count: int, power: float) -> Array:
    return (normals(rng, 2 * count) * np.float32((power / 2) ** 0.5)).view(np.complex64)


class Channel:
    """Gray-mapped symbols, Gaussian noise and an exact demapper.

    With "rayleigh" each symbol has its own independent gain, of mean power 1, which the demapper knows.

    >>> Channel("16qam").transmit(np.array([[1, 0, 0, 1, 1]]), 0.5, 30.0, np.random.default_rng(0)) > 0
    array([[ True, False, False,  True,  True]])
    """

    def __init__(self, modulation: str = "bpsk", kind: str = "awgn") -> None:
        self.modulation = checks.choice("modulation", modulation, MODULATIONS)
        self.kind = checks.choice("channel", kind, CHANNELS)
        self._demapper = Demapper(self.modulation)

    @property
    def is_gaussian(self) -> bool:
        """Whether its soft bits follow the model that a decoder's `ebn0_db` stands for."""
        return self.kind == "awgn" and self.modulation in ("bpsk", "qpsk")

    def transmit(self, codewords: Array, rate: float, ebn0_db: float, rng: np.random.Generator) -> Array:
        """Return float32 LLRs in the shape of `codewords`, whose bits are sent one after another."""
        bits = checks.bits("codewords", codewords).ravel()
        mean = llr_mean(rate, ebn0_db)
        if (self.modulation, self.kind) == ("bpsk", "awgn"):
            llr = normals(rng, len(bits))
            _noise_to_llr(bits, mean, llr)
            return llr.reshape(np.shape(codewords))
        points = self._demapper.constellation
        padding = rng.integers(0, 2, -len(bits) % points.bits_per_symbol, np.uint8)
        symbols = points.map(np.append(bits, padding))
        noise_power = 4 / (mean * points.bits_per_symbol)
        gains = _complex_normal(rng, len(symbols), 1) if self.kind == "rayleigh" else None
        faded = symbols if gains is None else symbols * gains
        received = faded + _complex_normal(rng, len(symbols), noise_power)
        return self._demapper.demap(received, noise_power, gains)[: len(bits)].reshape(np.shape(codewords))
