"""Decode a stream of soft bits (positive means 1), in constant memory. A summary goes to standard error."""

import argparse
import contextlib
import os
import sys
import warnings
from collections import Counter
from collections.abc import Callable

import numpy as np

from .._support import checks
from .._support.checks import Array
from ..decoding import ALGORITHMS, Decoder
from ..link import Suspicion, Watch
from ._options import add_decoder_options, decoder_options, given
from ._soft_files import FORMATS, read_frames


def _as_lines(rows: list[bytes], decoded: Array) -> bytes:
    return b"".join(
        row + (b"\n" if good else b" abandoned\n") for row, good in zip(rows, decoded.tolist(), strict=True)
    )


# From (bits, packed bits, decoded) to bytes.
_WRITERS: dict[str, Callable[[Array, Array, Array], bytes]] = {
    "text": lambda bits, _, decoded: _as_lines([row.tobytes() for row in bits + np.uint8(ord("0"))], decoded),
    "hex": lambda _, packed, decoded: _as_lines([row.tobytes().hex().encode() for row in packed], decoded),
    "bits": lambda bits, _, __: bits.tobytes(),
    "packed": lambda _, packed, __: packed.tobytes(),
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", default="-", metavar="FILE", help="soft bits; - or nothing is standard input")
    add_decoder_options(parser)
    add("--algorithm", help=f"{', '.join(ALGORITHMS)}, turbo (fine-tuned)")
    add(
        "--ebn0",
        dest="ebn0_db",
        type=float,
        metavar="DB",
        help="if it is known, and the soft bits are true LLRs",
    )
    add("--threads", type=int, metavar="N", help="0 is one a core (1)")
    add(
        "--format", type=str.lower, choices=FORMATS, help="of the input (by its content and suffix, else f32)"
    )
    add("--negate", action="store_true", help="positive means 0 in the input")
    add("--skip", type=int, default=0, metavar="N", help="soft bits before the first frame")
    add("-o", "--output", metavar="FILE", help="(standard output)")
    add(
        "--output-format",
        choices=_WRITERS,
        default="text",
        help="text and hex: a line a frame, marked if abandoned; bits and packed: raw bytes (text)",
    )
    add("--codewords", action="store_true", help="write codewords in place of messages")


def _warn(suspicion: Suspicion | None, n: int) -> None:
    if suspicion is None:
        return
    faults = ["inverted (add or remove --negate)"] * suspicion.inverted
    faults += [f"misaligned (skip {suspicion.shift % n} more with --skip)"] * bool(suspicion.shift)
    messages = {
        "huge": "many soft bits are huge; is the format float32?",
        "unsigned": "no soft bit is negative; they must be signed, with positive meaning 1",
        "moved": f"the soft bits look {' and '.join(faults)}",
        "symbol map": "the soft bits look like those of QPSK with another symbol map",
    }
    otherwise = "the frames fit this code no better than noise does; check --code and --format"
    warnings.warn(messages.get(suspicion.kind, otherwise), stacklevel=1)


def run(arguments: argparse.Namespace) -> None:
    options = decoder_options(arguments) | given(arguments, "algorithm", "ebn0_db", "threads")
    decoder, totals = Decoder(arguments.code, **options), Counter[str]()
    code, paths = decoder.code, (arguments.file, arguments.output or "")
    if all(map(os.path.exists, paths)) and os.path.samefile(*paths):
        raise ValueError(f"{arguments.output} is the input, and would be overwritten")
    with contextlib.ExitStack() as stack, np.errstate(invalid="ignore"):  # any bytes may be read as floats
        output, watch = None, Watch()
        for frames in read_frames(
            arguments.file, arguments.format, code.n, checks.whole("--skip", arguments.skip, 0)
        ):
            frames = frames * np.float32(-1) if arguments.negate else frames
            if output is None:  # only now, so that a wrong input does not empty an existing file
                output = (
                    stack.enter_context(open(arguments.output, "wb"))
                    if arguments.output
                    else sys.stdout.buffer
                )
                stack.callback(_summarise, totals)
                stack.callback(lambda: _warn(watch.judge(decoder), code.n))
            _warn(watch.see(decoder, frames), code.n)
            result = decoder.decode(frames)
            bits = result.codewords if arguments.codewords else result.messages
            output.write(
                _WRITERS[arguments.output_format](bits, np.packbits(bits, 1, code.bit_order), result.decoded)
            )
            output.flush()
            totals.update(
                frames=len(frames), decoded=int(result.decoded.sum()), queries=int(result.queries.sum())
            )
            totals.update(corrected=int(np.count_nonzero(result.flips)))
    if not totals["frames"]:
        raise ValueError(f"{arguments.file}: it holds no whole frame of {code.n} soft bits")


def _summarise(totals: Counter[str]) -> None:
    frames, decoded = totals["frames"], totals["decoded"]
    print(
        f"{frames} frames: {decoded} decoded ({totals['corrected']} of them corrected), "
        f"{frames - decoded} abandoned; {totals['queries'] / max(frames, 1):.4g} queries a frame",
        file=sys.stderr,
    )
