"""Gaussian noise by Box and Muller's method, a vector at a time: numpy's would take most of a simulation."""

from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, aligned_zeros, as_float32, load, maximum, padded, square_root, store
from .._kernels.simd_math import logarithm
from .._support.checks import Array

_UNIT = 2 * LANES  # normals that are made together
_BUFFERED = 16 * _UNIT  # normals that a NoiseSource makes at once: they stay in the first-level cache


@step
def _log_of_uniform(words: Any) -> Any:
    """The series in `logarithm` is most exact near 1, so the far tail takes two square roots first."""
    uniform = (as_float32(words & 0x7FFFFFFF) + 0.5) * 2.0**-31
    return logarithm(square_root(square_root(uniform))) * 4


@step
def _sine_and_cosine(angle: Any) -> tuple[Any, Any]:
    """Taylor's series, for angles within +-pi/2."""
    square = angle * angle
    sine = ((square * (1 / 362880) - 1 / 5040) * square + 1 / 120) * square - 1 / 6
    cosine = (((square * (-1 / 3628800) + 1 / 40320) * square - 1 / 720) * square + 1 / 24) * square - 0.5
    return sine * square * angle + angle, cosine * square + 1


@step
def _box_muller(words: Array, values: Array) -> None:
    """Turn random int32 words into as many normals. `values` may be the same memory."""
    for block in range(0, len(words), _UNIT):
        radius = square_root(maximum(_log_of_uniform(load(words, block)) * -2, 0))
        half_angle = as_float32(load(words, block + LANES)) * (np.pi / 2**32)
        sine, cosine = _sine_and_cosine(half_angle)
        store(values, block, (cosine * cosine - sine * sine) * radius)
        store(values, block + LANES, sine * cosine * radius * 2)


@kernel
def _to_normals(words: Array, values: Array) -> None:
    _box_muller(words, values)


def normals(rng: np.random.Generator, count: int) -> Array:
    """Return standard normal float32 values. They reach 6.6, beyond which lies a chance of 3e-11."""
    words = rng.integers(0, 2**64, padded(count, _UNIT) // 2, np.uint64).view(np.int32)
    _to_normals(words, words.view(np.float32))
    return words.view(np.float32)[:count]


class _Buffer(NamedTuple):
    """One piece of memory as three types: random bits go in, and normals come out."""

    bits: Array
    words: Array
    values: Array


@step
def _draw_sfc64(state: Array, bits: Array) -> None:
    """Doty-Humphrey's SFC64 generator, which gives what numpy's does from the same state."""
    a, b, c, counter = state[0], state[1], state[2], state[3]
    for index in range(len(bits)):
        result = a + b + counter
        counter += np.uint64(1)
        a = b ^ (b >> np.uint64(11))
        b = c + (c << np.uint64(3))
        c = (c << np.uint64(24) | c >> np.uint64(40)) + result
        bits[index] = result
    state[0], state[1], state[2], state[3] = a, b, c, counter


@kernel
def _add_noise(state: Array, buffer: _Buffer, used: int, deviation: float, clean: Array, noisy: Array) -> int:
    """Return how many of the buffer's values are then used."""
    start = 0
    while start < len(clean):
        if used == _BUFFERED:
            _draw_sfc64(state, buffer.bits)
            _box_muller(buffer.words, buffer.values)
            used = 0
        count = min(_BUFFERED - used, len(clean) - start)
        noise = buffer.values[used:]
        source = clean[start:]
        target = noisy[start:]
        for index in range(count):
            target[index] = noise[index] * np.float32(deviation) + source[index]
        used += count
        start += count
    return used


class NoiseSource:
    """Adds seeded complex Gaussian noise to a stream. How the stream is cut changes nothing."""

    def __init__(self, seed: int) -> None:
        self._state = np.random.SFC64(seed).state["state"]["state"].copy()
        memory = aligned_zeros(_BUFFERED // 2, np.uint64)
        self._buffer = _Buffer(memory, memory.view(np.int32), memory.view(np.float32))
        self._used = _BUFFERED
        nothing = np.empty(0, np.complex64)
        self.add(nothing, 1.0, nothing)  # compile before the stream starts

    def add(self, symbols: Array, noise_power: float, noisy: Array) -> None:
        """Write the complex64 `symbols`, with noise of this power, to `noisy`."""
        deviation = (noise_power / 2) ** 0.5
        self._used = _add_noise(
            self._state, self._buffer, self._used, deviation, symbols.view(np.float32), noisy.view(np.float32)
        )
