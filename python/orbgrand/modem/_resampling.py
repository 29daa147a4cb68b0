"""Shifting a signal in frequency, and filtering it at any real positions.

Inside kernels a complex signal is two rows, its real and imaginary `parts`, so that each fills whole vectors.
`turn` is a frequency shift in radians per sample, and `stride` the input samples from one output to the next.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, lane_sum, load, padded, splat, store
from .._support import checks
from .._support.checks import Array

_LARGEST = 1e15  # its square, summed over a window, is still a float32 number
_HALF_SPAN, _KAISER_BETA = 11, 6.5  # flat to 0.4 of the lower rate, and 65 dB down from 0.6
_FRACTIONS = 1024  # of a sample at the lower rate: rounding to them errs by under -58 dB in the band kept


class FilterBank(NamedTuple):
    """One filter, sampled at evenly spaced fractions of an input sample."""

    taps: Array  # a row a fraction, from 0 to 1 with both ends
    before: int  # input samples that the filter reaches back


def filter_bank(response: Callable[[Array], Array], half_span: float, fractions: int) -> FilterBank:
    """Tabulate `response`, a function of time in input samples, out to `half_span` on each side."""
    before = math.ceil(half_span)
    times = np.arange(padded(2 * before + 2)) - before - np.arange(fractions + 1)[:, None] / fractions
    inside = np.abs(times) <= half_span
    return FilterBank(np.where(inside, response(times * inside), 0).astype(np.float32), before)


def usable_samples(samples: Any) -> Array:
    """Return flat complex64 samples, with zero for the parts that are not finite or absurdly large."""
    with np.errstate(over="ignore"):
        flat = np.require(checks.numeric("samples", samples, "c").ravel(), np.complex64, "CAW")
    parts = flat.view(np.float32)
    if parts.max(initial=0) < _LARGEST and parts.min(initial=0) > -_LARGEST:
        return flat
    return np.where(np.abs(parts) < _LARGEST, parts, np.float32(0)).view(np.complex64)


@step
def shift_into(samples: Array, turn: float, phase: float, sign: float, parts: Array) -> None:
    """Write samples[i] exp(j (phase + turn i)) to the rows of `parts`, conjugated if `sign` is -1."""
    # One vector holds the rotations within a block, and one phasor that of the block, so the loop needs no
    # sine. The vector is put together in `parts`, since a kernel cannot allocate.
    real, imag = parts[0], parts[1]
    for lane in range(LANES):
        real[lane], imag[lane] = math.cos(turn * lane), math.sin(turn * lane)
    cosines, sines = load(real, 0), load(imag, 0)
    for index in range(len(samples)):
        real[index], imag[index] = samples[index].real, samples[index].imag
    phasor = complex(math.cos(phase), math.sin(phase))
    block_rotation = complex(math.cos(turn * LANES), math.sin(turn * LANES))
    for block in range(0, len(samples), LANES):
        cosine = cosines * phasor.real - sines * phasor.imag
        sine = cosines * phasor.imag + sines * phasor.real
        a, b = load(real, block), load(imag, block)
        store(real, block, a * cosine - b * sine)
        store(imag, block, (a * sine + b * cosine) * sign)
        phasor *= block_rotation


@step
def filter_at(bank: FilterBank, parts: Array, start: float, stride: float, real: Array, imag: Array) -> None:
    """Fill `real` and `imag` with the filter's output at start, start + stride, ... within `parts`."""
    fractions = len(bank.taps) - 1
    for index in range(len(real)):
        position = start + index * stride
        whole = int(position)
        taps = bank.taps[np.uint64((position - whole) * fractions + 0.5)]
        first = whole - bank.before
        real_sum = imag_sum = splat(np.float32(0))
        for block in range(0, len(taps), LANES):
            real_sum = real_sum + load(parts[0], first + block) * load(taps, block)
            imag_sum = imag_sum + load(parts[1], first + block) * load(taps, block)
        real[index], imag[index] = lane_sum(real_sum), lane_sum(imag_sum)


@kernel
def _shift(samples: Array, turn: float, phase: float, parts: Array) -> None:
    shift_into(samples, turn, phase, 1.0, parts)


@kernel
def _filter(bank: FilterBank, parts: Array, start: float, stride: float, output: Array) -> None:
    filter_at(bank, parts, start, stride, output[0], output[1])


def _shifted_parts(samples: Array, turn: float, phase: float) -> Array:
    parts = np.zeros((2, len(samples) + LANES), np.float32)
    _shift(samples, turn, phase, parts)
    return parts


def _joined(parts: Array, count: int) -> Array:
    joined = np.empty(count, np.complex64)
    joined.real, joined.imag = parts[:, :count]
    return joined


def filtered(bank: FilterBank, samples: Array, turn: float, start: float, stride: float, count: int) -> Array:
    """Shift by `turn` radians per sample and filter: a real and an imaginary row. The filter must fit."""
    output = np.empty((2, count), np.float32)
    _filter(bank, _shifted_parts(samples, turn, 0.0), start, stride, output)
    return output


class Resampler:
    """Changes a complex stream's rate by any ratio, with no delay, and moves it by `shift` Hz.

    The shift happens at the higher of the two rates. The middle 80% of the lower rate's band is kept.
    """

    def __init__(self, rate: float, new_rate: float, shift: float = 0.0) -> None:
        self._stride = checks.real("the ratio of the sample rates", rate / new_rate, 1e-4, 1e4)
        self._turn = 2 * math.pi * shift / max(rate, new_rate)
        slower = max(self._stride, 1)

        def low_pass(times: Array) -> Array:
            window = np.i0(_KAISER_BETA * np.sqrt(np.abs(1 - (times / slower / _HALF_SPAN) ** 2)))
            return np.sinc(times / slower) * window / (np.i0(_KAISER_BETA) * slower)

        self._bank = filter_bank(low_pass, _HALF_SPAN * slower, math.ceil(_FRACTIONS / slower))
        self._restart()
        self.feed(np.zeros(0, np.complex64))  # compile before the stream starts

    def _restart(self) -> None:
        self._waiting = np.zeros(self._bank.before, np.complex64)
        self._origin = -self._bank.before  # where `_waiting` begins in the input
        self._made = 0  # output samples

    def feed(self, samples: Any) -> Array:
        """Take the next samples, and return those that they complete."""
        self._waiting = np.concatenate([self._waiting, usable_samples(samples)])
        return self._up_to(self._origin + len(self._waiting) + self._bank.before - self._bank.taps.shape[1])

    def finish(self) -> Array:
        """End the stream, and return what was held back."""
        end = self._origin + len(self._waiting)
        self._waiting = np.pad(self._waiting, (0, self._bank.taps.shape[1]))
        rest = self._up_to(end)
        self._restart()
        return rest

    def _up_to(self, end: int) -> Array:
        """Return the output samples that lie before the input sample `end`."""
        count = max(math.ceil(end / self._stride) - self._made, 0)
        input_shift = self._turn if self._stride >= 1 else 0.0
        output_shift = self._turn - input_shift
        parts = _shifted_parts(self._waiting, input_shift, input_shift * self._origin)
        output = np.empty((2, count), np.float32)
        _filter(self._bank, parts, self._made * self._stride - self._origin, self._stride, output)
        if output_shift:
            output = _shifted_parts(_joined(output, count), output_shift, output_shift * self._made)
        self._made += count
        spent = min(int(self._made * self._stride) - self._bank.before - self._origin, len(self._waiting))
        self._waiting = self._waiting[spent:]
        self._origin += spent
        return _joined(output, count)


def resampled(chunks: Iterable[Array], rate: float, new_rate: float) -> Iterator[Array]:
    """Yield a whole stream at another rate, as complex samples."""
    resampler = Resampler(rate, new_rate)
    for chunk in chunks:
        yield resampler.feed(chunk.astype(np.complex64, copy=False))
    yield resampler.finish()
