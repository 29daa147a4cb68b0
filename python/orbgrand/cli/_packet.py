"""Print the AX.25 or AIS packets in an FM receiver's audio, and repair those that fail their check."""

import argparse
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .._support import checks
from ..diagnosis import COMMAND_NAMES, AudioWatch
from ..packet import MODES, OUTPUT_FORMATS, Formatter, Packet, Receiver
from ..recordings import AUDIO_FORMATS, STEREO, Audio, FmAudio
from ._no_frames import why_no_frames
from ._options import given, hertz
from ._outputs import open_output, refuse_overwriting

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
    add("file", metavar="FILE", help="WAV, FLAC, Ogg, MP3 or raw audio, or - for standard input")
    add("--mode", default="afsk1200", help=f"{', '.join(MODES)} (afsk1200)")
    add("--baud", type=hertz, help="another symbol rate; one within 3%% is followed without this")
    add("--rate", type=hertz, metavar="HZ", help="samples per second of raw audio, such as 48k")
    add("--format", help=f"of raw audio: {', '.join(AUDIO_FORMATS)} (s16)")
    add(
        "--stereo",
        default="auto",
        help=f"what two channels hold, or the one to take: {', '.join(STEREO)} (auto: by their content)",
    )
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
    add("--crlf", action="store_true", help="end lines in CR LF, as NMEA does")
    add(
        "--min-odds",
        type=float,
        metavar="ODDS",
        help="lower repairs more frames, and more of them wrongly (10)",
    )
    add("--check-address", action="store_true", default=None, help="give only frames with AX.25 addresses")
    add("--no-repair", dest="repair", action="store_false", default=None, help="give only intact frames")


def _heard(
    audio: FmAudio, receivers: list[Receiver], watch: AudioWatch, totals: _Totals
) -> Iterator[tuple[int, Packet]]:
    """Yield each channel's packets, and count the samples in `totals`."""
    for chunk in audio:
        totals.samples += len(chunk)
        if not totals.frames:
            watch.see(chunk[:, audio.strongest])
        for channel, receiver, samples in zip(audio.channels, receivers, chunk.T, strict=True):
            yield from ((channel, packet) for packet in receiver.feed(samples))
    for channel, receiver in zip(audio.channels, receivers, strict=True):
        yield from ((channel, packet) for packet in receiver.finish())


def _is_copy(packet: Packet, recent: Iterable[Packet], sample_rate: float) -> bool:
    """Whether another channel has given this transmission. A true repeat ends a packet's length later."""
    half_length = len(packet.data) * _SECONDS_A_BYTE / 2
    reach = min(_SAME_SECONDS, half_length) * sample_rate
    return any(other.data == packet.data and abs(other.end - packet.end) < reach for other in recent)


def _summary(totals: _Totals, audio: FmAudio) -> str:
    seconds = totals.samples / audio.sample_rate
    kind = "I/Q samples" if audio.is_iq else "audio"
    return f"{totals.frames} frames ({totals.repaired} repaired) in {seconds:.1f} s of {kind}"


def run(arguments: argparse.Namespace) -> None:
    mode = checks.choice("mode", arguments.mode, MODES)
    formatter = Formatter(mode, arguments.output_format, arguments.crlf)
    refuse_overwriting(arguments.output, [arguments.file])
    file = Audio(arguments.file, arguments.rate, arguments.format)
    audio = FmAudio(file, arguments.stereo)
    options = given(arguments, "baud", "min_odds", "check_address", "repair")
    receivers = [Receiver(audio.sample_rate, mode, **options) for _ in audio.channels]
    watch = AudioWatch(audio.sample_rate, mode, arguments.baud, COMMAND_NAMES, bool(file._raw_kind))
    recent: deque[Packet] = deque(maxlen=_REMEMBERED)
    totals = _Totals()
    with open_output(arguments.output, "ab") as output:
        try:
            for channel, packet in _heard(audio, receivers, watch, totals):
                if _is_copy(packet, recent, audio.sample_rate):
                    continue
                recent.append(packet)
                totals.frames += 1
                if packet.repaired:
                    totals.repaired += 1
                output.write(formatter.format(packet.data, arguments.channel or "AB"[channel % 2]))
                output.flush()
        finally:  # since Ctrl-C is how a live pipe ends
            hint = "" if totals.frames else f"; {why_no_frames(file, audio, watch)}"
            print(_summary(totals, audio) + hint, file=sys.stderr)
