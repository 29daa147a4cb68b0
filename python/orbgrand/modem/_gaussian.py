"""Gaussian noise by Box and Muller's method, a vector at a time: numpy's would take most of a simulation."""

from typing import Any

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, as_float32, load, maximum, padded, square_root, store
from .._kernels.simd_math import logarithm
from .._support.checks import Array


@step
def _log_of_uniform(words: Any) -> Any:
    """The series in `logarithm` is most exact near 1, so the far tail takes two square roots first."""
    uniform = (as_float32(words & 0x7FFFFFFF) + 0.5) * 2.0**-31
    return logarithm(square_root(square_root(uniform))) * 4


@kernel
def _to_normals(words: Array, values: Array) -> None:
    """Turn random int32 words into as many normals. `values` may be the same memory."""
    for block in range(0, len(words), 2 * LANES):
        radius = square_root(maximum(_log_of_uniform(load(words, block)) * -2, 0))
        half = as_float32(load(words, block + LANES)) * (np.pi / 2**32)  # of the angle
        square = half * half
        sine = (
            ((square * (1 / 362880) - 1 / 5040) * square + 1 / 120) * square - 1 / 6
        ) * square * half + half
        cosine = (((square * (-1 / 3628800) + 1 / 40320) * square - 1 / 720) * square + 1 / 24) * square - 0.5
        cosine = cosine * square + 1
        store(values, block, (cosine * cosine - sine * sine) * radius)
        store(values, block + LANES, sine * cosine * radius * 2)


def normals(rng: np.random.Generator, count: int) -> Array:
    """Return standard normal float32 values. They reach 6.6, beyond which lies a chance of 3e-11."""
    words = rng.integers(0, 2**64, padded(count, 2 * LANES) // 2, np.uint64).view(np.int32)
    _to_normals(words, words.view(np.float32))
    return words.view(np.float32)[:count]
