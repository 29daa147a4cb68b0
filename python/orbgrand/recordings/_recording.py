"""Recordings of complex samples: raw, or SigMF."""

import contextlib
import json
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._support import checks, npy, text_files
from .._support.checks import Array

FORMATS = {"cu8": "u1", "ci8": "i1", "ci16": "<i2", "cf32": "<f4"}
_SUFFIXES = {name: name for name in FORMATS} | {"cs8": "ci8", "cs16": "ci16", "cfile": "cf32", "fc32": "cf32"}
_NOT_RAW = {
    b"RIFF": "a WAV file",
    b"\x1f\x8b\x08": "compressed",
    b"\xfd7zXZ": "compressed",
    b"PK\3\4": "an archive",
    npy.MAGIC: "a .npy file",
}
_CHUNK = 2**16  # samples


@contextlib.contextmanager
def _sigmf_errors(path: str) -> Iterator[None]:
    """The library raises whatever a damaged file happens to cause."""
    try:
        yield
    except Exception as error:
        raise ValueError(f"{path}: not a usable SigMF recording: {type(error).__name__}: {error}") from error


def _load_sigmf(path: Path) -> Any:
    """Read a pair's metadata ourselves, since the library refuses a byte-order mark."""
    from sigmf import sigmffile

    if path.suffix not in (".sigmf-meta", ".sigmf-data"):
        return sigmffile.fromfile(str(path))
    path = path.with_suffix(".sigmf-meta")
    if not path.exists():
        raise ValueError("its .sigmf-meta file is missing; rename it to read it as raw samples")
    with open(path, "rb") as stream:
        metadata = json.load(text_files.open_text(stream))
    return sigmffile.SigMFFile(metadata, sigmffile.get_dataset_filename_from_metadata(path, metadata))


class Recording:
    """A file of I/Q samples. Iterating gives them as complex64 chunks, in constant memory.

    Args:
        path: a raw file, "-" for standard input, or a SigMF archive, metadata file or data file.
        sample_rate: SigMF states it; for a raw file the default is 2e6.
        sample_format: of a raw file: "cu8", "ci8", "ci16" or "cf32". By default its suffix tells, else cu8.
    """

    def __init__(
        self, path: str | os.PathLike[str], sample_rate: float | None = None, sample_format: str | None = None
    ) -> None:
        self._path = os.fspath(path)
        suffix = Path(self._path).suffix.lower()[1:]
        self._format = checks.choice("sample format", sample_format or _SUFFIXES.get(suffix, "cu8"), FORMATS)
        self.sample_rate = 2e6 if sample_rate is None else checks.positive("the sample rate", sample_rate)
        self._sigmf: Any = None
        if self._path != "-":
            os.stat(self._path)
        if ".sigmf" in "".join(Path(self._path).suffixes[-2:]).lower():
            self._open_sigmf(sample_rate, sample_format and self._format)

    def _open_sigmf(self, given_rate: float | None, given_format: str | None) -> None:
        with _sigmf_errors(self._path):
            self._sigmf = _load_sigmf(Path(self._path))
            kind, rate, channels = (
                self._sigmf.get_global_field(f"core:{key}")
                for key in ("datatype", "sample_rate", "num_channels")
            )
            if not kind.startswith("c") or channels not in (None, 1):
                raise ValueError(f"it holds {channels or 1} channels of {kind}, not one of complex samples")
            if self._sigmf.data_file is None and self._sigmf.data_buffer is None:
                raise ValueError("its .sigmf-data file is missing")
        if given_format and kind.split("_")[0] != given_format:
            raise ValueError(f"{self._path}: it states the format {kind}, not {given_format}")
        if rate is None and given_rate is None:
            raise ValueError(f"{self._path}: it states no sample rate, so give one")
        if rate is not None and given_rate not in (None, rate):
            raise ValueError(f"{self._path}: it states the sample rate {rate}, not {given_rate:g}")
        self.sample_rate = checks.positive(f"{self._path}: the sample rate", given_rate or rate)

    def __iter__(self) -> Iterator[Array]:
        return self._raw_chunks() if self._sigmf is None else self._sigmf_chunks()

    def _sigmf_chunks(self) -> Iterator[Array]:
        for start in range(0, self._sigmf.sample_count, _CHUNK):
            with _sigmf_errors(self._path):
                samples = self._sigmf.read_samples(start, min(_CHUNK, self._sigmf.sample_count - start))
            yield np.asarray(samples, np.complex64)

    def _raw_chunks(self) -> Iterator[Array]:
        kind = np.dtype(FORMATS[self._format])
        with (
            contextlib.nullcontext(sys.stdin.buffer)
            if self._path == "-"
            else open(self._path, "rb") as stream
        ):
            content = stream.read(2 * kind.itemsize * _CHUNK)
            for magic, what in _NOT_RAW.items():
                if content.startswith(magic):
                    raise ValueError(f"{self._path}: it is {what}, not raw samples")
            while content:
                count, extra = divmod(len(content), 2 * kind.itemsize)
                if extra:
                    warnings.warn(
                        f"{self._path}: it ends {extra} bytes into a {self._format} sample", stacklevel=2
                    )
                parts = np.frombuffer(content, kind, 2 * count).astype(np.float32)
                yield (parts - 127.5 if self._format == "cu8" else parts).view(np.complex64)
                content = stream.read(2 * kind.itemsize * _CHUNK)
