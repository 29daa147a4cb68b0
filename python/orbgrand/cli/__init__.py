"""The `orbgrand` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`."""

import argparse
import contextlib
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence

from .._support.version import VERSION

__all__ = ["main"]

_BAD_INPUT = 2  # as argparse has it
_INTERRUPTED, _BROKEN_PIPE = 130, 141  # as a shell reports them: 128 and the signal's number

_COMMANDS = {
    "info": "describe a code",
    "decode": "decode a file of soft bits",
    "simulate": "compare decoders over a range of Eb/N0",
    "plot": "draw result files",
    "paper": "regenerate the figures and the table of the fine-tuning paper",
    "adsb": "decode ADS-B frames from a recording",
    "packet": "decode and repair AX.25, APRS and AIS packets from audio",
    "grc": "open GNU Radio Companion with the blocks, or compile a flowgraph",
    "examples": "copy the example flowgraphs into a folder",
    "warm": "compile the decoders now, and not at their first use",
    "doctor": "check the installation",
}


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="orbgrand", description="GRAND decoders for short binary linear codes."
    )
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if words[:1] == [name]:  # only the chosen one is imported, so that doctor runs when others cannot
            module = importlib.import_module(f"{__name__}._{name}")
            command.description = module.__doc__
            command._negative_number_matcher = re.compile(r"-\.?\d")  # so that --ebn0 -2:2:1 is a value
            command.set_defaults(run=module.run)
            module.configure(command)
    return parser


def _explained(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status: 2 for bad input. Ctrl-C exits with 130."""
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parser(words).parse_args(words)
    prefix = f"orbgrand {arguments.command}:"

    def show_warning(message: object, *_: object, **__: object) -> None:
        print(prefix, "warning:", message, file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            status = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except (ValueError, OSError) as error:
        print(prefix, _explained(error), file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print(prefix, "interrupted", file=sys.stderr, flush=True)
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(_INTERRUPTED)  # a thread in the middle of a slow frame would hold up an ordinary exit
