"""Recordings of complex samples, as the usual programs save them."""

import os
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .._support import checks, file_kinds
from .._support.checks import Array
from ..modem import resampled
from ._iq_formats import FORMATS, format_in_bytes, format_in_name, format_named, rate_in_name
from ._raw import full_scale_of, raw_chunks
from ._sigmf import Sigmf, is_sigmf
from ._sound import Sound, is_sound
from ._source import Source

_CHUNK = 2**16  # samples
_JUDGED_BYTES = 2**15
_SDRIQ = struct.Struct("<IQQIII")  # SDRangel's header: rate, frequency, time, bits a value, filler, CRC-32
_DEFAULT_RATE = 2e6  # as RTL-SDR recordings of ADS-B have it


class Recording:
    """A file of I/Q samples. Iterating gives them as complex64 chunks, in constant memory.

    Args:
        path: raw samples, WAV or RF64 with I and Q as its channels, .sdriq, SigMF, or "-" for standard input.
        sample_rate: by default what the header or the file's name states, else 2e6.
        sample_format: of a raw file, such as "cu8", "ci8", "ci16" or "cf32". By default its name tells; else
            it is cu8, unless the bytes are clearly something else.

    Attributes:
        sample_rate
        states_rate: whether the file itself gives the rate.
        full_scale: the largest I or Q that its format holds. It is 1 except for raw integers.
    """

    def __init__(
        self, path: str | os.PathLike[str], sample_rate: float | None = None, sample_format: str | None = None
    ) -> None:
        self._path = os.fspath(path)
        self._format = sample_format and format_named(sample_format)
        given = None if sample_rate is None else checks.positive("the sample rate", sample_rate)
        if self._path != "-":
            os.stat(self._path)
        self.full_scale = 1.0
        self._opened: Iterator[Array] | None
        self._opened, stated = self._open(is_first=True)
        named = rate_in_name(self._path)
        if stated is not None:
            stated = checks.positive(f"{self._path}: the sample rate", stated)
            if given not in (None, stated):
                raise ValueError(f"{self._path}: it states the sample rate {stated:g}, not {given:g}")
        elif is_sigmf(self._path) and not (given or named):
            raise ValueError(f"{self._path}: it states no sample rate, so give one")
        elif named and given not in (None, named):
            warnings.warn(
                f"{self._path}: its name gives the sample rate {named:g}, not {given:g}", stacklevel=2
            )
        self.sample_rate: float = given or stated or named or _DEFAULT_RATE
        self.states_rate = bool(stated or named)

    def __iter__(self) -> Iterator[Array]:
        chunks = self._opened
        self._opened = None
        if chunks is None:  # a later pass, which need not check or warn again
            chunks, _ = self._open(is_first=False)
        return chunks

    def _stated_format(self, stated: str) -> None:
        if self._format not in (None, stated):
            raise ValueError(f"{self._path}: it states the format {stated}, not {self._format}")

    def _open(self, is_first: bool) -> tuple[Iterator[Array], float | None]:
        """Return the chunks, and the rate in the header."""
        if is_sigmf(self._path):
            recording = Sigmf(self._path, verify=is_first)
            self._stated_format(recording.sample_format)
            return recording.chunks(_CHUNK), recording.sample_rate
        source = Source(self._path)
        if is_sound(source):
            sound = Sound(source)
            if sound.channels != 2:
                raise ValueError(
                    f"{self._path}: it is audio with {sound.channels} channel(s), and I/Q needs two"
                )
            return map(_as_complex, sound.chunks(_CHUNK)), sound.sample_rate
        if kind := file_kinds.kind_of(source.peek(file_kinds.START_BYTES)):
            raise ValueError(f"{self._path}: it is {kind}, not raw samples")
        start = source.peek(_SDRIQ.size)
        if len(start) == _SDRIQ.size and any(start) and zlib.crc32(start[:-4]) == _SDRIQ.unpack(start)[-1]:
            rate, _, _, bits, _, _ = _SDRIQ.unpack(start)
            form = "ci16" if bits == 16 else "ci32"
            self._stated_format(form)
            source.skip(_SDRIQ.size)
            chunks = self._raw(source, form)
            self.full_scale = 2.0 ** (15 if bits == 16 else 23)  # 24 bits are kept in 32
            return chunks, rate
        if Path(self._path).suffix.lower() == ".sdriq":
            raise ValueError(f"{self._path}: its SDRangel header is damaged, or of a version before 4.2")
        assumed = self._format or format_in_name(self._path)
        seen = format_in_bytes(source.peek(_JUDGED_BYTES))
        if is_first and seen not in (None, assumed or "cu8"):
            doubt = f"the bytes do not look like cu8 but like {seen}, and are read so"
            if assumed:
                doubt = f"it is read as {assumed}, but the bytes look like {seen}"
            warnings.warn(f"{self._path}: {doubt}", stacklevel=3)
        return self._raw(source, assumed or seen or "cu8"), None

    def _raw(self, source: Source, form: str) -> Iterator[Array]:
        self.full_scale = full_scale_of(FORMATS[form])
        return map(_as_complex, raw_chunks(source, FORMATS[form], 2, _CHUNK))


def _as_complex(pairs: Array) -> Array:
    return pairs.view(np.complex64).ravel()


def samples_at(path: str, sample_rate: float, sample_format: str | None = None) -> Iterator[Array]:
    """Yield a recording's chunks with a full scale of 1, at this rate. That is its own if it states none."""
    has_no_rate = is_sigmf(path) and Sigmf(path).sample_rate is None
    recording = Recording(path, sample_rate if has_no_rate else None, sample_format)
    chunks: Iterator[Array] = iter(recording)
    if recording.full_scale != 1:
        chunks = (chunk * np.float32(1 / recording.full_scale) for chunk in chunks)
    if recording.states_rate and recording.sample_rate != sample_rate:
        chunks = resampled(chunks, recording.sample_rate, sample_rate)
    yield from chunks
