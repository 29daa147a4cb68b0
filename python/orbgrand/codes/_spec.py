"""Spec strings: "family:arguments" to a Code."""

import os
import re
from collections.abc import Callable

from .._support import checks
from . import _bch, _crc, _ft8, _ldpc, _polar, _random
from ._arguments import Arguments
from ._code import Code
from ._files import read_code
from ._product import ProductCode

FAMILIES: dict[str, Callable[[Arguments], Code]] = {
    "bch": _bch.bch,
    "ebch": _bch.extended_bch,
    "hamming": _bch.hamming,
    "golay": _bch.golay,
    "pocsag": _bch.pocsag,
    "ccsds-tc": _bch.ccsds_telecommand,
    "ccsds-ldpc": _ldpc.ccsds_ldpc,
    "ft8": _ft8.ft8,
    "crc": _crc.crc,
    "rm": _polar.reed_muller,
    "polar": _polar.polar,
    "pac": _polar.pac,
    "random": _random.random_linear,
}
_ALIASES = {"ft4": "ft8", "reed-muller": "rm", "ca-polar": "polar", "rlc": "random"}
_FILE_OPTION = re.compile(r",\s*(extend|(?:shorten|matrix|variable|n)\s*=[^,/]*)\s*$", re.IGNORECASE)


def _modified(build: Callable[[Arguments], Code], arguments: Arguments) -> Code:
    shorten = arguments.integer("shorten", 0)
    extend = arguments.flag("extend")
    built = build(arguments)
    arguments.finish()
    built = built.shortened(shorten)
    return built.extended() if extend else built


def _from_file(text: str) -> Code:
    """Take options off the end, so that the path itself may hold commas and keeps its case."""
    path = text
    options = []
    variable = None
    while not os.path.isfile(path) and (option := _FILE_OPTION.search(path)):
        path = path[: option.start()]
        if option[1].lower().startswith("variable"):
            variable = option[1].partition("=")[2].strip()
        else:
            options.append(option[1])
    path = path if os.path.isfile(path) else os.path.expanduser(path.strip())

    def build(arguments: Arguments) -> Code:
        role = arguments.choice("matrix", ("h", "g", "auto"), "auto")
        return read_code(path, role, variable, arguments.integer("n", 0))

    return _modified(build, Arguments("file", ",".join(options)))


def _product(text: str) -> Code:
    """product:SPEC, or product:ROWS*COLUMNS."""
    specs = re.split(r"\*|\u00d7|\sx\s|;", text)
    if len(specs) > 2 or not all(map(str.strip, specs)):
        raise ValueError("a product needs one code or two, as in 'product:ebch:32,26*ebch:16,11'")
    parts = [code(spec.strip()) for spec in specs]
    if any(isinstance(part, ProductCode) for part in parts):
        raise ValueError("a product's components cannot be products")
    result = ProductCode(parts[0], parts[-1])
    result.name = "product:" + "*".join(part.name for part in parts)
    return result


def code(spec: "str | Code") -> Code:
    """Return the code that a spec string names. A Code is returned as it is.

    >>> code("bch:127,113").k
    113
    >>> code("crc:112,88,mode-s,extend").n
    113
    """
    if isinstance(spec, Code):
        return spec
    if not isinstance(spec, str):
        raise ValueError(f"a code must be a Code or a spec string such as 'bch:127,113', not {spec!r}")
    family, text = re.split(r"[:(,]|$", spec, maxsplit=1)
    family = checks.choice("code family", family, [*FAMILIES, "file", "product", *_ALIASES])
    family = _ALIASES.get(family, family)
    if family == "file":
        result = _from_file(text)
        result.name = f"file:{text.strip()}"
    elif family == "product":
        result = _product(text)
    else:
        arguments = Arguments(family, text)
        result = _modified(FAMILIES[family], arguments)
        result.name = f"{family}:{','.join(arguments.parts)}".rstrip(":")
    return result


def message_length(k: "int | str | Code") -> int:
    """Return a code's k. A number is returned as it is."""
    return code(k).k if isinstance(k, str | Code) else k
