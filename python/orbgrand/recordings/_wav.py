"""WAV and RF64, whose lengths cannot be trusted.

A recorder that is killed, or that writes to a pipe, leaves a length of zero or a guess, and over 4 GiB the
length wraps round. So the samples end only where the header says so *and* something else follows. They are
handed to libsndfile as a series of small, correct files.
"""

import io
import math
import re
import struct
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from ._source import Source

_OPENING = re.compile(rb"(RIFF|RF64|BW64)....WAVE", re.DOTALL)
_OPENING_BYTES = 12
_CHUNK_HEAD = struct.Struct("<4sI")  # a name and a length
_FORMAT = struct.Struct("<HHIIHH")  # coding, channels, samples and bytes per second, bytes per block, bits
# PCM, Microsoft's ADPCM, floats, A-law, mu-law, IMA ADPCM and "extensible": each block stands alone.
_BLOCKWISE_CODINGS = (1, 2, 3, 6, 7, 0x11, 0xFFFE)
_CODINGS_WITH_MEMORY = (0x31, 0x40)  # GSM and G.721, which click at a cut; so only if they state no length
_LONGEST_CHUNK = 2**24  # bytes, of any but the samples; room for a picture
_WRAP = 2**32
_UNKNOWN_LENGTH = _WRAP - 1


class Header(NamedTuple):
    format_chunk: bytes
    size: int  # bytes before the samples
    length: int  # bytes of samples that it claims


def peek_header(source: Source) -> Header | None:
    """Return the header that comes next, or None unless it is a sound one with a coding that can be cut."""
    if not _OPENING.match(source.peek(_OPENING_BYTES)):
        return None
    chunks: dict[bytes, bytes] = {}
    place = _OPENING_BYTES
    while place < _LONGEST_CHUNK and len(head := source.peek(place + 8)[place:]) == 8:
        name, length = _CHUNK_HEAD.unpack(head)
        place += 8
        if name == b"data":
            form = chunks.get(b"fmt ", b"")
            if len(form) < _FORMAT.size:
                return None
            coding = _FORMAT.unpack_from(form)[0]
            may_cut = coding in _BLOCKWISE_CODINGS or (coding in _CODINGS_WITH_MEMORY and length == 0)
            if not may_cut:
                return None
            if b"ds64" in chunks:  # RF64's lengths: the file's, and then the samples'
                length = int.from_bytes(chunks[b"ds64"][8:16], "little")
            return Header(form, place, length)
        if length > _LONGEST_CHUNK or not name.isascii() or b"\0" in name:
            return None
        chunks[name] = source.peek(place + length)[place:]
        place += length + length % 2
    return None


def _chunk(name: bytes, content: bytes) -> bytes:
    return _CHUNK_HEAD.pack(name, len(content)) + content + bytes(len(content) % 2)


def _as_file(header: Header, samples: bytes) -> io.BytesIO:
    return io.BytesIO(
        _chunk(b"RIFF", b"WAVE" + _chunk(b"fmt ", header.format_chunk) + _chunk(b"data", samples))
    )


def _is_chunk(head: bytes) -> bool:
    """Samples pass for a name and a length about once in 50,000."""
    has_name = len(head) >= 8 and bool(re.match(rb"[A-Za-z_]\w\w[\w ]", head))
    return has_name and _CHUNK_HEAD.unpack_from(head)[1] <= _LONGEST_CHUNK


def _is_no_sample(head: bytes) -> bool:
    is_tag = bool(re.match(rb"ID3[\2-\4]\0|TAG|APETAGEX", head))
    return len(head) < 8 or is_tag or _is_chunk(head) or bool(_OPENING.match(head))


def _passes_end(source: Source, length: int) -> bool:
    """Whether the samples end here. A byte of padding, which some writers leave out, is skipped."""
    following = source.peek(_OPENING_BYTES + 1)
    if length % 2 and _is_no_sample(following[1:]):
        source.skip(1)
        return True
    return _is_no_sample(following)


def _sample_bytes(source: Source, length: int) -> Iterator[bytes]:
    left = length
    has_warned = length == _UNKNOWN_LENGTH
    while left or not _passes_end(source, length):
        if not left:
            if not has_warned:
                warnings.warn(
                    f"{source.name}: its header ends the samples early; all of it is read", stacklevel=2
                )
            has_warned = True
            left = _WRAP
        if not (content := source.take(left)):
            return
        left -= len(content)
        yield content


def _skip_chunks(source: Source) -> None:
    """Go on to the next file, if several were joined."""
    while _is_chunk(head := source.peek(_OPENING_BYTES)) and not _OPENING.match(head):
        length = _CHUNK_HEAD.unpack_from(head)[1]
        source.skip(len(source.peek(8 + length + length % 2)))


def wav_pieces(source: Source) -> Iterator[io.BytesIO]:
    """Yield small WAV files that hold the samples in order. The first is empty, and so comes at once."""
    while header := peek_header(source):
        source.skip(header.size)
        yield _as_file(header, b"")
        _, channels, _, _, block, bits = _FORMAT.unpack_from(header.format_chunk)
        unit = math.lcm(block or 1, channels * math.ceil(bits / 8) or 1)  # writers get either one wrong
        waiting = b""
        for content in _sample_bytes(source, header.length):
            waiting += content
            if whole := len(waiting) // unit * unit:
                yield _as_file(header, waiting[:whole])
                waiting = waiting[whole:]
        if waiting:
            yield _as_file(header, waiting)
        _skip_chunks(source)
