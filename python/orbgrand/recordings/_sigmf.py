"""SigMF recordings: a pair of files, or an archive."""

import contextlib
import json
import tarfile
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._support import text_files
from .._support.checks import Array

_CHECKSUM = "core:sha512"


def is_sigmf(path: str) -> bool:
    return ".sigmf" in "".join(Path(path).suffixes[-2:]).lower()


@contextlib.contextmanager
def _errors(path: str) -> Iterator[None]:
    """The library raises whatever a damaged file happens to cause."""
    try:
        yield
    except Exception as error:
        cause = error if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise ValueError(f"{path}: not a usable SigMF recording: {cause}") from error


def _from_archive(path: Path, verify: bool) -> Any:
    from sigmf import sigmffile

    names = []
    if tarfile.is_tarfile(path):
        with tarfile.open(path) as archive:
            names = archive.getnames()
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as zipped:
            names = zipped.namelist()
    names = [name for name in names if name.endswith(".sigmf-meta")]
    if len(names) > 1:
        raise ValueError(
            f"the archive holds {len(names)} recordings; unpack it and name one: {', '.join(names)}"
        )
    recording = sigmffile.fromfile(str(path), skip_checksum=True)
    return sigmffile.fromfile(str(path)) if verify and recording.get_global_field(_CHECKSUM) else recording


def _from_pair(path: Path, verify: bool) -> Any:
    """Read the metadata ourselves, since the library refuses a byte-order mark."""
    from sigmf import sigmffile

    if not path.exists():
        raise ValueError("its .sigmf-meta file is missing; rename it to read it as raw samples")
    with open(path, "rb") as stream:
        metadata = json.load(text_files.open_text(stream))
    headers = [capture.get("core:header_bytes", 0) for capture in metadata.get("captures", [])]
    if any(headers[1:]):
        raise ValueError("a header before each capture (core:header_bytes) is not supported")
    recording = sigmffile.SigMFFile(metadata)
    data = sigmffile.get_dataset_filename_from_metadata(path, metadata)
    if data is None:
        raise ValueError("its .sigmf-data file is missing")
    offset = sum(headers)
    size = Path(data).stat().st_size - offset - metadata["global"].get("core:trailing_bytes", 0)
    if extra := size % (recording.get_sample_size() * metadata["global"].get("core:num_channels", 1)):
        warnings.warn(f"{data}: it ends {extra} bytes into a sample", stacklevel=2)
    is_checked = verify and _CHECKSUM in metadata["global"] and not extra
    recording.set_data_file(data, skip_checksum=not is_checked, offset=offset, size_bytes=size - extra)
    return recording


class Sigmf:
    """One channel of complex samples, with its `sample_format` and `sample_rate` (or None).

    With `verify`, samples that have a checksum are all read first, and compared with it.
    """

    def __init__(self, path: str, verify: bool = False) -> None:
        self._path = path
        suffix = Path(path).suffix.lower()
        if suffix == ".sigmf-collection":
            raise ValueError(f"{path}: it is a SigMF collection; name one recording of the collection")
        with _errors(path):
            is_pair = suffix in (".sigmf-meta", ".sigmf-data")
            meta = Path(path) if suffix == ".sigmf-meta" else Path(path).with_suffix(".sigmf-meta")
            self._file = _from_pair(meta, verify) if is_pair else _from_archive(Path(path), verify)
            kind = self._file.get_global_field("core:datatype")
            self.sample_rate = self._file.get_global_field("core:sample_rate")
            channels = self._file.get_global_field("core:num_channels")
            if not kind.startswith("c") or channels not in (None, 1):
                raise ValueError(f"it holds {channels or 1} channels of {kind}, not one of complex samples")
        self.sample_format: str = kind.split("_")[0]

    def chunks(self, frames: int) -> Iterator[Array]:
        for start in range(0, self._file.sample_count, frames):
            with _errors(self._path):
                samples = self._file.read_samples(start, min(frames, self._file.sample_count - start))
            yield np.asarray(samples, np.complex64)
