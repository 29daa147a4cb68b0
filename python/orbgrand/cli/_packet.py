"""Print the AX.25 or AIS packets in an FM receiver's audio, and repair those that fail their check."""

import argparse
import contextlib
import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .._support import checks
from ..packet import MODES, OUTPUT_FORMATS, Formatter, Packet, Receiver
from ..recordings import AUDIO_FORMATS, Audio
from ._options import given, hertz

_SAME_SECONDS = 0.02  # within which two channels have heard one transmission
_SECONDS_A_BYTE = 8 / 9600  # at the modes' fastest usual rate
_REMEMBERED = 64  # packets, among which to look for another channel's copy


@dataclass
class _Totals:
    samples: int = 0
    frames: int = 0
    repaired: int = 0


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="WAV, FLAC, Ogg or raw audio, or - for standard input")
    add("--mode", default="afsk1200", help=f"{', '.join(MODES)} (afsk1200)")
    add("--baud", type=hertz, help="for fsk9600, another symbol rate")
    add("--rate", type=hertz, metavar="HZ", help="samples a second of raw audio, such as 48k")
    add("--format", help=f"of raw audio: {', '.join(AUDIO_FORMATS)} (s16)")
    add(
        "--output-format",
        default="text",
        help=f"{', '.join(OUTPUT_FORMATS)}; text is monitor lines or !AIVDM (text)",
    )
    add("-o", "--output", metavar="FILE", help="add the frames to this file, not to standard output")
    add(
        "--channel",
        choices="AB",
        type=str.upper,
        help="the AIS channel to name (A; in stereo, A left and B right)",
    )
    add(
        "--min-odds",
        type=float,
        metavar="ODDS",
        help="lower repairs more frames, and more of them wrongly (10)",
    )
    add("--check-address", action="store_true", default=None, help="give only frames with AX.25 addresses")
    add("--no-repair", dest="repair", action="store_false", default=None, help="give only intact frames")


def _heard(audio: Audio, receivers: list[Receiver], totals: _Totals) -> Iterator[tuple[int, Packet]]:
    """Yield each channel's packets, and count the samples in `totals`."""
    for chunk in audio:
        totals.samples += len(chunk)
        for channel, receiver in enumerate(receivers):
            yield from ((channel, packet) for packet in receiver.feed(chunk[:, channel]))
    for channel, receiver in enumerate(receivers):
        yield from ((channel, packet) for packet in receiver.finish())


def _is_copy(packet: Packet, recent: Iterable[Packet], sample_rate: float) -> bool:
    """Whether another channel has given this transmission. A true repeat ends a packet's length later."""
    half_length = len(packet.data) * _SECONDS_A_BYTE / 2
    reach = min(_SAME_SECONDS, half_length) * sample_rate
    return any(other.data == packet.data and abs(other.end - packet.end) < reach for other in recent)


def _summary(totals: _Totals, sample_rate: float) -> str:
    seconds = totals.samples / sample_rate
    summary = f"{totals.frames} frames ({totals.repaired} repaired) in {seconds:.1f} s of audio"
    if not totals.frames:
        summary += "; if you expected some, check --mode and --rate, and that this is FM audio"
    return summary


def run(arguments: argparse.Namespace) -> None:
    mode = checks.choice("mode", arguments.mode, MODES)
    formatter = Formatter(mode, arguments.output_format)
    audio = Audio(arguments.file, arguments.rate, arguments.format)
    options = given(arguments, "baud", "min_odds", "check_address", "repair")
    receivers = [Receiver(audio.sample_rate, mode, **options) for _ in range(audio.channels)]
    path = None if arguments.output == "-" else arguments.output
    if path and arguments.file != "-" and os.path.exists(path) and os.path.samefile(path, arguments.file):
        raise ValueError(f"{path} is the input; choose another output")
    recent: deque[Packet] = deque(maxlen=_REMEMBERED)
    totals = _Totals()
    try:
        with open(path, "ab") if path else contextlib.nullcontext(sys.stdout.buffer) as output:
            for channel, packet in _heard(audio, receivers, totals):
                if _is_copy(packet, recent, audio.sample_rate):
                    continue
                recent.append(packet)
                output.write(formatter.format(packet.data, arguments.channel or "AB"[channel % 2]))
                output.flush()
                totals.frames += 1
                if packet.repaired:
                    totals.repaired += 1
    finally:
        print(_summary(totals, audio.sample_rate), file=sys.stderr)
