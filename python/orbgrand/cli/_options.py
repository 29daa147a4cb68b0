"""Options that several subcommands share."""

import argparse
import re
from typing import Any

_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


def number(text: str) -> float:
    """Read 10000 or 1e4. What takes the value checks its range."""
    return int(text) if text.strip().isdigit() else float(text)


def hertz(text: str) -> float:
    """Read 48000, 48k, 2.4M or 2.4e6, with or without its unit."""
    found = re.fullmatch(r"\s*([\d.e+-]+)\s*([kmg]?)(hz|sps|s/s)?\s*", text.lower())
    if not found:
        raise ValueError(text)
    return round(float(found[1]) * _PREFIXES[found[2]], 6)


def add_decoder_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--code", required=True, metavar="SPEC", help="such as bch:127,113 or file:h.alist")
    parser.add_argument(
        "--max-queries", type=number, metavar="T", help="limit on a frame's queries (10000; sequence: 1e5)"
    )
    parser.add_argument("--soft-values", type=int, metavar="D", help="for fine-tuned and conditional (1)")
    parser.add_argument("--order", type=int, help="for osd (2)")
    parser.add_argument("--iterations", type=int, help="the most that bp or turbo takes (20)")
    parser.add_argument("--min-confidence", type=float, metavar="P", help="reject words less sure than this")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return the options that the user set, so that the library's defaults hold for the rest."""
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def decoder_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return given(arguments, "max_queries", "soft_values", "order", "iterations", "min_confidence")
