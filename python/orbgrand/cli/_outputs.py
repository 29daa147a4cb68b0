"""Keeping a command from writing over what it reads."""

import contextlib
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from typing import Any


def _identity(name: str, standard: Any) -> tuple[int, int] | None:
    """Tell an ordinary file from all others. A terminal or a device may well be read and written at once."""
    try:
        status = os.fstat(standard.fileno()) if name == "-" else os.stat(name)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def files_in_spec(spec: str) -> Iterator[str]:
    """Yield every part of a code's spec that may be the path of a matrix file."""
    for family in re.finditer(r"file\s*:", spec, re.IGNORECASE):
        rest = spec[family.end() :]
        for end in re.finditer(r"[,\s]|$", rest):
            yield os.path.expanduser(rest[: end.start()].strip().strip("'\""))


def refuse_overwriting(output: str | os.PathLike[str] | None, inputs: Iterable[str]) -> None:
    """Raise if the output is one of the inputs, by any name. "-" and None are the standard streams."""
    name = os.fspath(output or "-")
    target = _identity(name, sys.stdout)
    if target and any(_identity(source, sys.stdin) == target for source in inputs):
        what = "standard output" if name == "-" else name
        raise ValueError(f"{what} is the input, and would be overwritten; choose another output")


def refuse_standard_output(option: str, output: str | None, what: str) -> None:
    if output == "-":
        raise ValueError(f"{option} needs the name of {what}, and cannot write to standard output")


def open_output(output: str | None, mode: str) -> Any:
    return contextlib.nullcontext(sys.stdout.buffer) if output in (None, "", "-") else open(str(output), mode)
