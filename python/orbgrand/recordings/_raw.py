"""Samples without a header."""

import warnings
from collections.abc import Iterator

import numpy as np

from .._support.checks import Array
from ._source import Source


def middle_of(kind: str) -> np.float32:
    """Return the value that stands for zero."""
    return np.float32(np.iinfo(kind).max / 2 if np.dtype(kind).kind == "u" else 0)


def full_scale_of(kind: str) -> float:
    return 1.0 if np.dtype(kind).kind == "f" else 2.0 ** (np.iinfo(kind).bits - 1)


def raw_chunks(source: Source, kind: str, parts: int, frames: int) -> Iterator[Array]:
    """Yield centred float32 rows of `parts` values, as they arrive."""
    size = parts * np.dtype(kind).itemsize
    middle = middle_of(kind)
    content = b""
    while more := source.take(frames * size):
        content += more
        if count := len(content) // size:
            with np.errstate(over="ignore", invalid="ignore"):
                values = np.frombuffer(content, kind, count * parts).astype(np.float32) - middle
            yield values.reshape(count, parts)
        content = content[count * size :]
    if content:
        warnings.warn(f"{source.name}: it ends {len(content)} bytes into a sample", stacklevel=2)
