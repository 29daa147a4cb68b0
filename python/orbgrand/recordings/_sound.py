"""Sound files and pipes, through libsndfile. One may hold several recordings in a row."""

import contextlib
import os
import threading
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from .._support.checks import Array
from ._mp3 import is_mp3, skip_tag
from ._source import Source
from ._wav import peek_header, wav_pieces

_MAGICS = (b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"fLaC", b"OggS", b"FORM", b".snd", b"caff", b"ID3")
_NEEDS_A_FILE = {b"fLaC": "FLAC", b"caff": "CAF"}  # libsndfile seeks in these
_OGG_START = b"OggS\0\2"  # a page, its version, and the flag of a stream's first page
_TAG_BYTES = 2**12  # so much may follow the samples unread, as tags do


def is_sound(source: Source) -> bool:
    return source.peek(4).startswith(_MAGICS) or is_mp3(source)


@contextlib.contextmanager
def _piped(contents: Iterable[bytes]) -> Iterator[Any]:
    """libsndfile reads a pipe only by its descriptor, and the first bytes have been taken off ours."""
    readable, writable = os.pipe()

    def copy() -> None:
        with contextlib.suppress(OSError, ValueError), open(writable, "wb") as pipe:
            for content in contents:
                pipe.write(content)
                pipe.flush()

    threading.Thread(target=copy, daemon=True).start()
    with open(readable, "rb") as pipe:
        yield pipe


def _one_ogg_stream(source: Source) -> Iterator[bytes]:
    yield source.take(1)  # so that its own start is not found
    while content := source.take():
        place = (content + source.peek(len(_OGG_START) - 1)).find(_OGG_START)
        if place >= 0:
            source.put_back(content[place:])
            yield content[:place]
            return
        yield content


def _ogg_streams(source: Source) -> Iterator[int]:
    """libsndfile stops at the first of a chain, such as a paused recorder or an internet radio makes."""
    while source.peek(1):
        with _piped(_one_ogg_stream(source)) as pipe:
            yield os.dup(pipe.fileno())
            while pipe.read(_TAG_BYTES):
                pass


def _warn_of_more(name: str, rest: bytes) -> None:
    if len(rest) == _TAG_BYTES and not rest.upper().startswith(b"ID3 "):  # AIFF's chunk of tags
        warnings.warn(f"{name}: more follows the end that its header states, and is not read", stacklevel=2)


def _parts(source: Source) -> Iterator[Any]:
    """Yield what libsndfile is to open, one after another."""
    skip_tag(source)
    if peek_header(source):
        yield from wav_pieces(source)
        _warn_of_more(source.name, source.peek(_TAG_BYTES))
    elif source.peek(4) == b"OggS":
        yield from _ogg_streams(source)
    elif source.stream.seekable() and not is_mp3(source):  # libsndfile may cut an MP3 short, unless piped
        source.stream.seek(0)
        yield source.stream
        _warn_of_more(source.name, source.stream.read(_TAG_BYTES))
    elif kind := _NEEDS_A_FILE.get(source.peek(4)):
        raise ValueError(f"{source.name}: {kind} cannot be piped; name the file, or pipe it as WAV")
    else:
        with _piped(iter(source.take, b"")) as pipe:
            yield os.dup(pipe.fileno())
            _warn_of_more(source.name, pipe.read(_TAG_BYTES))


class Sound:
    """An open sound file, with its `sample_rate` and `channels`."""

    def __init__(self, source: Source) -> None:
        import soundfile

        class ReadStraight(soundfile.SoundFile):
            def seekable(self) -> bool:
                """Else each read ends with a seek, which ruins an MP3 in a pipe."""
                return False

        self._name = source.name
        self._files = map(ReadStraight, _parts(source))
        try:
            self._first = next(self._files)
        except RuntimeError as error:
            cause = getattr(error, "error_string", str(error)).rstrip(".")
            raise ValueError(
                f"{self._name}: this sound file is damaged, or of a kind that cannot be read ({cause})"
            ) from None
        self.sample_rate = float(self._first.samplerate)
        self.channels = int(self._first.channels)

    def chunks(self, frames: int) -> Iterator[Array]:
        """Yield float32 samples with a full scale of 1, a column a channel."""
        seconds = 0.0
        file: Any = self._first
        try:
            while file is not None and (file.samplerate, file.channels) == (self.sample_rate, self.channels):
                with file:
                    left = file.frames  # asked for more, libsndfile would swallow what follows
                    while len(chunk := file.read(min(frames, left), "float32", always_2d=True)):
                        left -= len(chunk)
                        seconds += len(chunk) / self.sample_rate
                        yield chunk
                file = next(self._files, None)
        except RuntimeError:
            warnings.warn(f"{self._name}: it is damaged or cut short after {seconds:.1f} s", stacklevel=2)
            return
        if file is not None:
            change = f"its sample rate or its channels change after {seconds:.1f} s"
            warnings.warn(f"{self._name}: {change}, and the rest is not read", stacklevel=2)
