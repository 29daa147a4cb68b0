"""Samples without a header."""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._support.checks import Array

START_BYTES = 32  # enough to tell a file's kind


def open_bytes(path: str) -> Any:
    """Open a file, or standard input for "-"."""
    if path != "-":
        return open(path, "rb")
    if sys.stdin.isatty():
        raise ValueError("- reads standard input, which is the terminal; pipe samples into it")
    return sys.stdin.buffer


def raw_chunks(name: str, stream: Any, content: bytes, kind: str, parts: int, frames: int) -> Iterator[Array]:
    """Yield centred float32 rows of `parts` values: those in `content`, then others as they arrive."""
    dtype = np.dtype(kind)
    size = parts * dtype.itemsize
    middle = np.float32(np.iinfo(dtype).max / 2 if dtype.kind == "u" else 0)
    while True:
        if count := len(content) // size:
            with np.errstate(over="ignore", invalid="ignore"):
                values = np.frombuffer(content, dtype, count * parts).astype(np.float32) - middle
            yield values.reshape(count, parts)
        content = content[count * size :]
        if not (more := stream.read1(frames * size)):
            break
        content += more
    if content:
        warnings.warn(f"{name}: it ends {len(content)} bytes into a sample", stacklevel=2)
