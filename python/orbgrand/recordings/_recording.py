"""Recordings of complex samples, as the usual programs save them."""

import os
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._support import checks, file_kinds
from .._support.checks import Array
from ..modem import Resampler
from ._iq_formats import FORMATS, format_in_bytes, format_in_name, format_named, rate_in_name
from ._raw import START_BYTES, open_bytes, raw_chunks
from ._sigmf import Sigmf, is_sigmf
from ._sound import MAGICS, Sound

_CHUNK = 2**16  # samples
_JUDGED_BYTES = 2**15
_SDRIQ = struct.Struct("<IQQIII")  # SDRangel's header: rate, frequency, time, bits a value, filler, CRC-32
_HIGHEST_AUDIO_RATE = 48_000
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
    """

    def __init__(
        self, path: str | os.PathLike[str], sample_rate: float | None = None, sample_format: str | None = None
    ) -> None:
        self._path = os.fspath(path)
        self._format = sample_format and format_named(sample_format)
        given = None if sample_rate is None else checks.positive("the sample rate", sample_rate)
        if self._path != "-":
            os.stat(self._path)
        self._opened: Iterator[Array] | None
        self._opened, stated = self._open(warnings.warn)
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
        if chunks is None:  # a later pass, which need not warn again
            chunks, _ = self._open(lambda _: None)
        return chunks

    def _stated_format(self, stated: str) -> None:
        if self._format not in (None, stated):
            raise ValueError(f"{self._path}: it states the format {stated}, not {self._format}")

    def _open(self, warn: Callable[[str], None]) -> tuple[Iterator[Array], float | None]:
        """Return the chunks, and the rate in the header."""
        if is_sigmf(self._path):
            recording = Sigmf(self._path)
            self._stated_format(recording.sample_format)
            return recording.chunks(_CHUNK), recording.sample_rate
        stream = open_bytes(self._path)
        start = stream.read(START_BYTES)
        if start.startswith(MAGICS):
            sound = Sound(self._path, stream, start)
            if sound.channels != 2:
                raise ValueError(
                    f"{self._path}: it is audio with {sound.channels} channel(s), and I/Q needs two"
                )
            return map(_as_complex, sound.chunks(_CHUNK)), sound.sample_rate
        if kind := file_kinds.kind_of(start):
            raise ValueError(f"{self._path}: it is {kind}, not raw samples")
        if len(start) == _SDRIQ.size and any(start) and zlib.crc32(start[:-4]) == _SDRIQ.unpack(start)[-1]:
            rate, _, _, bits, _, _ = _SDRIQ.unpack(start)
            form = "ci16" if bits == 16 else "ci32"
            self._stated_format(form)
            return self._raw(stream, b"", form), rate
        if Path(self._path).suffix.lower() == ".sdriq":
            raise ValueError(f"{self._path}: its SDRangel header is damaged, or of a version before 4.2")
        start += stream.read(_JUDGED_BYTES)
        assumed = self._format or format_in_name(self._path)
        seen = format_in_bytes(start)
        if assumed and seen not in (None, assumed):
            warn(f"{self._path}: it is read as {assumed}, but the bytes look like {seen}")
        elif not assumed and seen not in (None, "cu8"):
            warn(f"{self._path}: the bytes do not look like cu8 but like {seen}, and are read so")
        return self._raw(stream, start, assumed or seen or "cu8"), None

    def _raw(self, stream: Any, start: bytes, form: str) -> Iterator[Array]:
        return map(_as_complex, raw_chunks(self._path, stream, start, FORMATS[form], 2, _CHUNK))


def _as_complex(pairs: Array) -> Array:
    return pairs.view(np.complex64).ravel()


def samples_at(path: str, sample_rate: float, sample_format: str | None = None) -> Iterator[Array]:
    """Yield a recording's chunks at this rate, which is taken for its own if it states none."""
    has_no_rate = is_sigmf(path) and Sigmf(path).sample_rate is None
    recording = Recording(path, sample_rate if has_no_rate else None, sample_format)
    if not recording.states_rate or recording.sample_rate == sample_rate:
        yield from recording
        return
    resampler = Resampler(recording.sample_rate, sample_rate)
    yield from map(resampler.feed, recording)
    yield resampler.finish()


def is_audio(path: str) -> bool:
    """Whether a file is a sound file of audio, and not of I/Q samples."""
    with open(path, "rb") as stream:
        start = stream.read(START_BYTES)
        sound = Sound(path, stream, start) if start.startswith(MAGICS) else None
    return bool(sound and (sound.channels != 2 or sound.sample_rate <= _HIGHEST_AUDIO_RATE))
