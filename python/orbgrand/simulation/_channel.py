"""From codewords to the samples and soft bits that a receiver would have."""

from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import kernel
from .._support import checks
from .._support.checks import Array
from ..codes import Code
from ..decoding import SEQUENCE, DecodeResult, SequenceDecoder
from ..modem import MODULATIONS, Demapper, DifferentialMapper, TrellisDemapper, checked_taps, normals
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


def _tap_text(tap: complex) -> str:
    return f"{tap:.6g}" if tap.imag else f"{tap.real:.6g}"


class Reception(NamedTuple):
    """Some frames at the receiver."""

    llr: Array  # a row a frame
    samples: Array  # one stream or, from a channel with memory, a row for each lone frame

    @property
    def has_memory(self) -> bool:
        return self.samples.ndim == 2

    def decode(self, decoder: SequenceDecoder, part: slice) -> DecodeResult:
        if self.has_memory:
            return decoder.decode(self.samples[part])
        return decoder._decode_at(self.samples, np.arange(part.start, part.stop) * decoder.code.n).result


class Channel:
    """Gray-mapped symbols, Gaussian noise and an exact demapper.

    With "rayleigh" each symbol has its own independent gain, of mean power 1, which the demapper knows.

    `taps` give echoes, and are scaled to unit energy. With them or with `differential` coding, each frame
    lies between silences, and its soft bits come from `orbgrand.modem.TrellisDemapper`.

    >>> Channel("16qam").transmit(np.array([[1, 0, 0, 1, 1]]), 0.5, 30.0, np.random.default_rng(0)) > 0
    array([[ True, False, False,  True,  True]])
    """

    def __init__(
        self, modulation: str = "bpsk", kind: str = "awgn", *, taps: Any = None, differential: bool = False
    ) -> None:
        self.modulation = checks.choice("modulation", modulation, MODULATIONS)
        self.kind = checks.choice("channel", kind, CHANNELS)
        self._demapper = Demapper(self.modulation)
        given_taps = checked_taps(taps)
        self._taps = given_taps / np.linalg.norm(given_taps)
        self._is_differential = checks.flag("differential", differential)
        self._has_memory = len(given_taps) > 1 or self._is_differential
        self._name = self.kind  # in result files
        if len(given_taps) > 1:
            self._name += ", taps " + " ".join(map(_tap_text, given_taps))
        if self._is_differential:
            self._name += ", differential"
        if self._has_memory:
            if self.kind != "awgn":
                raise ValueError(f"taps and differential coding need the channel awgn, not {self.kind}")
            self._trellis_demapper = TrellisDemapper(self.modulation, self._taps, differential=differential)
        else:
            self._taps = np.ones(1)  # one tap only turns the phase, which the receiver knows

    @property
    def is_gaussian(self) -> bool:
        """Whether its soft bits follow the model that a decoder's `ebn0_db` stands for."""
        return self.kind == "awgn" and self.modulation in ("bpsk", "qpsk") and not self._has_memory

    def transmit(self, codewords: Array, rate: float, ebn0_db: float, rng: np.random.Generator) -> Array:
        """Return float32 LLRs in the shape of `codewords`, whose bits are sent one after another."""
        return self._receive(codewords, rate, ebn0_db, rng, wants_samples=False).llr

    def _sequence_decoder(self, code: Code, max_queries: int) -> SequenceDecoder:
        if self.kind != "awgn":
            raise ValueError(f"{SEQUENCE} needs the channel awgn, not {self.kind}")
        return SequenceDecoder(
            code, self.modulation, self._taps, differential=self._is_differential, max_queries=max_queries
        )

    def _receive(
        self, codewords: Array, rate: float, ebn0_db: float, rng: np.random.Generator, wants_samples: bool
    ) -> Reception:
        words = checks.bits("codewords", codewords)
        bits = words.ravel()
        mean = llr_mean(rate, ebn0_db)
        points = self._demapper.constellation
        noise_power = 4 / (mean * points.bits_per_symbol)
        if self._has_memory:
            samples = self._lone_frames(words.reshape(-1, words.shape[-1]), noise_power, rng)
            llr = self._trellis_demapper.demap(samples, noise_power)[:, : words.shape[-1]]
            return Reception(np.ascontiguousarray(llr).reshape(words.shape), samples)
        if (self.modulation, self.kind) == ("bpsk", "awgn"):
            llr = normals(rng, len(bits))
            _noise_to_llr(bits, mean, llr)
            samples = (llr if wants_samples else llr[:0]) * np.complex64(1 / mean)
            return Reception(llr.reshape(words.shape), samples)
        padding = rng.integers(0, 2, -len(bits) % points.bits_per_symbol, np.uint8)
        symbols = points.map(np.append(bits, padding))
        gains = _complex_normal(rng, len(symbols), 1) if self.kind == "rayleigh" else None
        faded = symbols if gains is None else symbols * gains
        samples = faded + _complex_normal(rng, len(symbols), noise_power)
        llr = self._demapper.demap(samples, noise_power, gains)[: len(bits)]
        return Reception(llr.reshape(words.shape), samples)

    def _lone_frames(self, words: Array, noise_power: float, rng: np.random.Generator) -> Array:
        points = self._demapper.constellation
        filled = np.pad(words, ((0, 0), (0, -words.shape[1] % points.bits_per_symbol)))
        symbols = (
            DifferentialMapper(points).map_frames(filled) if self._is_differential else points.map(filled)
        )
        length = symbols.shape[1] + len(self._taps) - 1
        samples = _complex_normal(rng, len(words) * length, noise_power).reshape(len(words), length)
        for delay, tap in enumerate(self._taps.astype(np.complex64)):
            samples[:, delay : delay + symbols.shape[1]] += tap * symbols
        return samples
