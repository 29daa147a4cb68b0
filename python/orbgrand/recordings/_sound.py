"""WAV, RF64, FLAC and Ogg, through libsndfile, from a file or a pipe."""

import contextlib
import io
import os
import struct
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from .._support.checks import Array

MAGICS = (b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"fLaC", b"OggS", b"FORM", b".snd", b"caff", b"ID3")
_HEADER_BYTES = 2**16


class _Joined(io.RawIOBase):
    """A file whose first bytes are replaced."""

    def __init__(self, start: bytes, stream: Any) -> None:
        self._start = start
        self._stream = stream
        stream.seek(0)

    def seek(self, offset: int, whence: int = 0) -> int:
        return int(self._stream.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:
        patch = self._start[self._stream.tell() :][: len(buffer)]
        count = self._stream.readinto(buffer)
        buffer[: len(patch)] = patch
        return int(count)


def _ends_samples(stream: Any, place: int, size: int) -> bool:
    """Whether a WAV file of `size` bytes ends at `place`, or goes on there with another chunk or a tag."""
    stream.seek(min(place, size))
    following = stream.read(8)
    if len(following) < 8 or following.startswith((b"ID3", b"TAG")):
        return True
    has_name = following[:3].replace(b" ", b"").isalnum()
    return bool(has_name and int.from_bytes(following[4:], "little") <= size - stream.tell())


def _with_true_length(stream: Any, name: str) -> Any:
    """A recorder that is killed leaves a WAV header that claims no samples, or too few."""
    size = stream.seek(0, 2)
    place = 12  # of the first chunk, after RIFF, a length and WAVE
    stream.seek(0)
    start = bytearray(stream.read(_HEADER_BYTES))
    while start.startswith(b"RIFF") and place + 8 <= len(start):
        kind, length = struct.unpack_from("<4sI", start, place)
        place += 8
        if kind == b"data":
            if not _ends_samples(stream, place + length + length % 2, size):
                warnings.warn(
                    f"{name}: its header ends the samples early; all of the file is read", stacklevel=2
                )
                struct.pack_into("<I", start, place - 4, min(size - place, 2**32 - 1))
                struct.pack_into("<I", start, 4, min(size - 8, 2**32 - 1))
                return _Joined(bytes(start[:place]), stream)
            break
        place += length + length % 2
    stream.seek(0)
    return stream


def _through_a_pipe(start: bytes, stream: Any) -> int:
    """libsndfile reads a pipe only by its descriptor, and the first bytes have been taken off this one."""
    readable, writable = os.pipe()

    def copy() -> None:
        with contextlib.suppress(OSError, ValueError), open(writable, "wb", buffering=0) as pipe:
            pipe.write(start)
            while content := stream.read1(_HEADER_BYTES):
                pipe.write(content)

    threading.Thread(target=copy, daemon=True).start()
    return readable


class Sound:
    """An open sound file, of which `start` has already been read."""

    def __init__(self, name: str, stream: Any, start: bytes) -> None:
        import soundfile

        self._name = name
        source = _with_true_length(stream, name) if stream.seekable() else _through_a_pipe(start, stream)
        try:
            self._file = soundfile.SoundFile(source)
        except RuntimeError as error:
            cause = getattr(error, "error_string", str(error)).rstrip(".")
            raise ValueError(
                f"{name}: this sound file is damaged, or of a kind that cannot be read ({cause})"
            ) from None
        self.sample_rate = float(self._file.samplerate)
        self.channels = int(self._file.channels)

    def chunks(self, frames: int) -> Iterator[Array]:
        """Yield float32 samples with a full scale of 1, a column a channel."""
        taken = 0
        with self._file:
            while True:
                try:
                    chunk = self._file.read(frames, "float32", always_2d=True)
                except RuntimeError:
                    seconds = taken / self.sample_rate
                    warnings.warn(
                        f"{self._name}: it is damaged or cut short after {seconds:.1f} s", stacklevel=2
                    )
                    return
                if not len(chunk):
                    return
                taken += len(chunk)
                yield chunk
