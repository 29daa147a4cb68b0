"""Files of soft bits, read a piece at a time."""

import math
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._support import file_kinds, npy
from .._support.checks import Array
from ._soft_text import Shifted, from_text

FORMATS = ("f32", "int8", "npy", "text")
_SUFFIXES = {"f32": "f32", "float32": "f32", "i8": "int8", "s8": "int8", "int8": "int8", "npy": "npy"}
_SUFFIXES |= dict.fromkeys(("txt", "csv", "tsv"), "text")
_PIECE = 2**18  # values
_MOST_PIECES = 2**16  # held at once: with one value a line, each costs far more memory than its value


def _guess_format(name: str, start: bytes) -> str:
    if start.startswith(npy.MAGIC):
        return "npy"
    if kind := file_kinds.kind_of(start):
        raise ValueError(f"it is {kind}; save the soft bits as .npy, text or raw float32")
    printable = re.fullmatch(
        rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(\0?[\t\r\n -~])+\0?", start[:256], re.DOTALL
    )
    is_text = printable and re.search(rb"\d\0?[\s,;]", start)
    return _SUFFIXES.get(Path(name).suffix[1:].lower(), "text" if is_text else "f32")


def _raw(stream: Any, kind: Any, count: float = math.inf) -> Iterator[Array]:
    """Yield values as they arrive, so that a slow pipe is not held back."""
    size = np.dtype(kind).itemsize
    content = b""
    while more := stream.read1(int(min(_PIECE, count)) * size - len(content)):
        content += more
        whole_values = len(content) // size
        yield np.frombuffer(content, kind, whole_values)
        count -= whole_values
        content = content[whole_values * size :]
    if content:
        raise ValueError(f"it ends {len(content)} bytes into a value: it is cut short, or in another format")
    if 0 < count < math.inf:
        raise ValueError(f"it is cut short: {count} of the values in its header are missing")


def _from_npy(stream: Any, n: int) -> Iterator[Array]:
    shape, fortran, kind = npy.read_header(stream)
    if kind.kind not in "if":
        raise ValueError(f"it holds {kind} values, but soft bits are signed: positive means 1")
    lengths = [length for length in shape if length != 1]
    if len(lengths) > 1 and lengths[-1] != n:
        raise ValueError(f"its shape is {shape}, but a frame is a row of {n}")
    if not (fortran and len(lengths) > 1):
        yield from _raw(stream, kind, math.prod(shape))
        return
    if len(lengths) > 2 or not stream.seekable():
        raise ValueError("it is in Fortran order, which needs two dimensions and an ordinary file")
    yield from _from_columns(stream, kind, lengths[0], n)


def _from_columns(stream: Any, kind: Any, frames: int, n: int) -> Iterator[Array]:
    """Yield the frames of an array that is stored a column after another."""
    start = stream.tell()
    step = _PIECE // n
    if stream.seek(0, 2) < start + frames * n * kind.itemsize:
        raise ValueError("it is cut short of the values in its header")
    for first in range(0, frames, step):
        columns: list[Array] = []
        for column in range(n):
            stream.seek(start + (column * frames + first) * kind.itemsize)
            columns.append(np.concatenate(list(_raw(stream, kind, min(step, frames - first)))))
        yield np.stack(columns, axis=1).ravel()


def _pieces(stream: Any, form: str, n: int, skip: int) -> Iterator[Array]:
    if form == "npy":
        return _from_npy(stream, n)
    if form == "text":
        return from_text(stream, n, skip)
    return _raw(stream, "<f4" if form == "f32" else "i1")


def read_frames(name: str, form: str | None, n: int, skip: int = 0) -> Iterator[Array]:
    """Yield arrays of shape (frames, n) from a file or "-".

    All whole frames come before an error, unless it shows that they are `Shifted`.
    """
    waiting: list[Array] = []
    held = 0  # the values in `waiting`
    failure = None
    with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as stream:
        try:
            enough = _PIECE if stream.seekable() else n  # a pipe's frames are passed on as they come
            for piece in _pieces(stream, form or _guess_format(name, stream.peek(256)), n, skip):
                waiting.append(piece[skip:])
                held += len(waiting[-1])
                skip = max(skip - len(piece), 0)
                if held >= enough or len(waiting) > _MOST_PIECES:
                    values = np.concatenate(waiting)
                    held %= n
                    in_frames = len(values) - held
                    waiting = [values[in_frames:]]
                    if in_frames:
                        yield values[:in_frames].reshape(-1, n)
        except ValueError as error:
            failure = error
    if held >= n and not isinstance(failure, Shifted):
        yield np.concatenate(waiting)[: held - held % n].reshape(-1, n)
    source = "standard input" if name == "-" else name
    if failure:
        raise ValueError(f"{source}: {failure}")
    if held % n:
        warnings.warn(
            f"{source}: it ends {held % n} soft bits into a frame of {n}; those were not used", stacklevel=2
        )
