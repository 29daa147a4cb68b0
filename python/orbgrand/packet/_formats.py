"""Frames as other programs take them. Their contents are not decoded."""

import functools
import operator

import numpy as np

from .._support import checks
from ._hdlc import ADDRESS_BYTES, MOST_ADDRESSES

OUTPUT_FORMATS = ("text", "hex", "kiss")
_UI, _POLL = 0x03, 0x10  # in AX.25's control byte
_SUPERVISORY = ("RR", "RNR", "REJ", "SREJ")
_UNNUMBERED = {
    0x6F: "SABME",
    0x2F: "SABM",
    0x43: "DISC",
    0x0F: "DM",
    0x63: "UA",
    0x87: "FRMR",
    0xAF: "XID",
    0xE3: "TEST",
}
_SENTENCE_LETTERS = 60  # which keeps a sentence within NMEA's 82 characters


def _escaped(data: bytes) -> str:
    """Keep what prints, and write the other bytes as <0x0d>, so that no frame can steer a terminal."""
    return "".join(
        letter
        if letter.isprintable()
        else "".join(f"<0x{byte:02x}>" for byte in letter.encode(errors="surrogateescape"))
        for letter in data.decode(errors="surrogateescape")
    )


def _call_sign(address: bytes) -> str:
    number = address[6] >> 1 & 15
    return _escaped(bytes(byte >> 1 for byte in address[:6]).rstrip(b" ")) + (f"-{number}" if number else "")


def _kind(control: int) -> str:
    """Return the label of a frame's type. The usual one, UI, has none."""
    if control == _UI:
        return ""
    if control & 1 == 0:
        return " <I>"
    if control & 2 == 0:
        return f" <{_SUPERVISORY[control >> 2 & 3]}>"
    return f" <{_UNNUMBERED.get(control, 'U')}>"


def monitor_text(frame: bytes) -> str:
    """Return an AX.25 frame as SOURCE>DESTINATION,PATH:text. One without addresses is all text, after "?>?:".

    >>> monitor_text(bytes.fromhex("82a0a4a64040e09c6086829898 6f 03f0 48690d"))
    'N0CALL-7>APRS:Hi<0x0d>'
    """
    longest = frame[: MOST_ADDRESSES * ADDRESS_BYTES]
    length = next((place + 1 for place, byte in enumerate(longest) if byte & 1), 0)  # of the addresses
    if length % ADDRESS_BYTES or not 2 * ADDRESS_BYTES <= length < len(frame):
        return "?>?:" + _escaped(frame)
    addresses = [frame[start : start + ADDRESS_BYTES] for start in range(0, length, ADDRESS_BYTES)]
    destination, source, *path = map(_call_sign, addresses)
    for place in reversed(range(len(path))):
        if addresses[place + 2][6] & 0x80:  # the last digipeater that has repeated it
            path[place] += "*"
            break
    control = frame[length] & ~_POLL
    has_protocol_byte = control == _UI or not control & 1
    text = frame[length + 2 :] if has_protocol_byte else frame[length + 1 :]
    return f"{source}>{','.join([destination, *path])}{_kind(control)}:{_escaped(text)}"


def ais_sentences(frame: bytes, channel: str = "A", number: int = 0) -> list[str]:
    """Return an AIS frame's !AIVDM sentences. `number`, from 0 to 9, ties several together."""
    fill = -8 * len(frame) % 6
    bits = np.pad(np.unpackbits(np.frombuffer(frame, np.uint8)), (0, fill))
    values = bits.reshape(-1, 6) @ (32, 16, 8, 4, 2, 1)
    letters = "".join(chr(value + (48 if value < 40 else 56)) for value in values)
    parts = [
        letters[start : start + _SENTENCE_LETTERS] for start in range(0, len(letters), _SENTENCE_LETTERS)
    ]
    group = number if len(parts) > 1 else ""
    bodies = [
        f"AIVDM,{len(parts)},{place},{group},{channel},{part},{fill if place == len(parts) else 0}"
        for place, part in enumerate(parts, 1)
    ]
    return [f"!{body}*{functools.reduce(operator.xor, body.encode()):02X}" for body in bodies]


def kiss_frame(frame: bytes) -> bytes:
    """Return a frame as KISS data for port 0."""
    return b"\xc0\x00" + frame.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"


class Formatter:
    """Turns one mode's frames into an output format's bytes. "text" is monitor text or AIS sentences."""

    def __init__(self, mode: str, output_format: str = "text", crlf: bool = False) -> None:
        self._format = checks.choice("output format", output_format, OUTPUT_FORMATS)
        self._is_ais = mode == "ais"
        self._number = 0
        self._end = "\r\n" if checks.flag("crlf", crlf) else "\n"

    def format(self, frame: bytes, channel: str = "A") -> bytes:
        if self._format == "kiss":
            return kiss_frame(frame)
        if self._format == "hex":
            return f"{frame.hex()}{self._end}".encode()
        if not self._is_ais:
            return f"{monitor_text(frame)}{self._end}".encode()
        sentences = ais_sentences(frame, channel, self._number)
        if len(sentences) > 1:
            self._number = (self._number + 1) % 10
        return "".join(sentence + self._end for sentence in sentences).encode()
