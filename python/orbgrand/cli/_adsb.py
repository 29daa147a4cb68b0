"""Print the ADS-B frames (DF17 and DF18) of a 1090 MHz recording, one "*hex;" line each."""

import argparse
import sys

from ..adsb import Receiver, Recording, Squitter
from ..recordings import FORMATS
from ._options import given, hertz, number
from ._outputs import refuse_overwriting


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="raw I/Q samples, WAV, .sdriq, SigMF, or - for standard input")
    add(
        "--rate",
        type=hertz,
        metavar="HZ",
        help="samples per second, 2M to 20M (by the header or name, else 2M)",
    )
    add("--format", help=f"of raw samples: {', '.join(FORMATS)} (by the file's name or bytes, else cu8)")
    add("--algorithm", help="(ml)")
    add("--max-queries", type=number, metavar="T", help="(500)")
    add(
        "--min-confidence",
        type=float,
        metavar="P",
        help="lower gives more frames, and more wrong ones (0.998)",
    )
    add("--no-correction", action="store_true", help="print only frames whose hard decision passes the CRC")


def run(arguments: argparse.Namespace) -> None:
    refuse_overwriting(None, [arguments.file])
    recording = Recording(arguments.file, arguments.rate, arguments.format)
    options = given(arguments, "algorithm", "max_queries", "min_confidence")
    if arguments.no_correction:
        options |= {"max_queries": 1, "min_confidence": 0}
    receiver = Receiver(recording.sample_rate, **options)
    samples = frames = corrected = 0

    def report(found: list[Squitter]) -> None:
        nonlocal frames, corrected
        for frame in found:
            print(frame, flush=True)
            frames += 1
            if frame.flips:
                corrected += 1

    for chunk in recording:
        samples += len(chunk)
        report(receiver.feed(chunk))
    report(receiver.finish())
    if not samples:
        raise ValueError(f"{arguments.file}: it holds no samples")
    seconds = samples / recording.sample_rate
    summary = f"{frames} frames ({corrected} corrected) in {seconds:.2f} s of signal"
    if not frames:
        summary += f"; if you expected some, check --rate ({recording.sample_rate:g}) and --format"
    print(summary, file=sys.stderr)
