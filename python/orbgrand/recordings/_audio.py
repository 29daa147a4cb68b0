"""Audio files and pipes."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .._support import checks, file_kinds
from .._support.checks import Array
from ._iq_formats import FORMATS, format_in_bytes
from ._raw import middle_of, raw_chunks
from ._sound import Sound, is_sound
from ._source import Source

AUDIO_FORMATS = {"s16": "<i2", "f32": "<f4", "u8": "u1", "s8": "i1"}
_SOUND_SUFFIXES = (".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3")
_IQ_NAME = re.compile(r"\.(c[uisf]\d+|[fs]c\d+|cfile|iq|sdriq|sigmf.*)$|_fc\.raw$", re.IGNORECASE)
_CHUNK = 2**13  # samples
_MOST_CHANNELS = 32  # more than a sound card has; each takes a receiver of its own


class Audio:
    """Audio from a file or a pipe. Iterating, once, gives float32 chunks with a column a channel.

    Args:
        path: WAV, FLAC, Ogg, MP3 or raw mono samples; "-" is standard input.
        sample_rate: of raw samples. A sound file states its own.
        sample_format: of raw samples: "s16" (as rtl_fm writes), "f32", "u8" or "s8".

    Attributes:
        sample_rate, channels
    """

    def __init__(
        self, path: str | os.PathLike[str], sample_rate: float | None = None, sample_format: str | None = None
    ) -> None:
        name = os.fspath(path)
        suffix = Path(path).suffix.lower()
        default = suffix[1:] if suffix[1:] in AUDIO_FORMATS else "s16"
        kind = AUDIO_FORMATS[checks.choice("audio format", sample_format or default, AUDIO_FORMATS)]
        source = Source(name)
        self._name = name
        self._raw_kind = ""
        start = source.peek(file_kinds.START_BYTES)
        if not start:
            raise ValueError(f"{name}: it is empty")
        has_header = is_sound(source)
        if not has_header and (what := file_kinds.kind_of(start)):
            raise ValueError(f"{name}: it is {what}; give WAV, FLAC, Ogg or raw audio")
        if has_header or (suffix in _SOUND_SUFFIXES and sample_rate is None):
            sound = Sound(source)
            if sound.channels > _MOST_CHANNELS:
                raise ValueError(
                    f"{name}: it claims {sound.channels:,} channels; the limit is {_MOST_CHANNELS}"
                )
            if sample_rate not in (None, sound.sample_rate):
                raise ValueError(
                    f"{name}: it states the sample rate {sound.sample_rate:g}, not {sample_rate:g}"
                )
            self.sample_rate = sound.sample_rate
            self.channels = sound.channels
            self._chunks = sound.chunks(_CHUNK)
            return
        if _IQ_NAME.search(name):
            raise ValueError(f"{name}: by its name it holds I/Q samples, not an FM receiver's audio")
        if sample_rate is None:
            raise ValueError(
                f"{name}: it is not WAV, FLAC or Ogg. If it is raw audio, give its sample rate (--rate)"
            )
        self.sample_rate = checks.positive("the sample rate", sample_rate)
        self.channels = 1
        self._raw_kind = kind
        self._chunks = raw_chunks(source, kind, 1, _CHUNK)

    def _other_formats(self, samples: Array) -> tuple[dict[str, Array], str]:
        """Return the bytes behind raw samples in each other format, and which of those they clearly have."""
        if not self._raw_kind:
            return {}, ""
        with np.errstate(invalid="ignore"):
            stored = (samples + middle_of(self._raw_kind)).astype(self._raw_kind).tobytes()
        kinds = {name: np.dtype(kind) for name, kind in AUDIO_FORMATS.items() if kind != self._raw_kind}
        others = {
            name: np.frombuffer(stored, own, len(stored) // own.itemsize) for name, own in kinds.items()
        }
        seen = FORMATS.get(format_in_bytes(stored) or "")
        return others, next((name for name in others if AUDIO_FORMATS[name] == seen), "")

    def __iter__(self) -> Iterator[Array]:
        return self._chunks
