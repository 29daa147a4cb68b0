"""Audio files and pipes."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from .._support import checks, file_kinds
from .._support.checks import Array
from ._raw import START_BYTES, open_bytes, raw_chunks
from ._sound import MAGICS, Sound

AUDIO_FORMATS = {"s16": "<i2", "f32": "<f4", "u8": "u1", "s8": "i1"}
_SOUND_SUFFIXES = (".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3")
_IQ_NAME = re.compile(r"\.(c[uisf]\d+|[fs]c\d+|cfile|iq|sdriq|sigmf.*)$|_fc\.raw$", re.IGNORECASE)
_CHUNK = 2**13  # samples


class Audio:
    """Audio from a file or a pipe. Iterating, once, gives float32 chunks with a column a channel.

    Args:
        path: WAV, FLAC, Ogg or raw mono samples; "-" is standard input.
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
        stream = open_bytes(name)
        start = stream.read(START_BYTES)
        if not start:
            raise ValueError(f"{name}: it is empty")
        is_sound = start.startswith(MAGICS)
        if not is_sound and (what := file_kinds.kind_of(start)):
            raise ValueError(f"{name}: it is {what}; give WAV, FLAC, Ogg or raw audio")
        if is_sound or (suffix in _SOUND_SUFFIXES and sample_rate is None):
            sound = Sound(name, stream, start)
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
        self._chunks = raw_chunks(name, stream, start, kind, 1, _CHUNK)

    def __iter__(self) -> Iterator[Array]:
        return self._chunks
