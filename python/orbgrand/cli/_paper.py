"""Regenerate the figures and Table II of "Fine-tuning ORBGRAND with Very Few Channel Soft Values"."""

import argparse
import sys

from ..paper import reproduce
from ._outputs import refuse_standard_output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", default="paper-results", metavar="FOLDER", help="(paper-results)")
    size = parser.add_mutually_exclusive_group()
    size.add_argument(
        "--quick", dest="effort", action="store_const", const=1.0, help="five to ten minutes (default)"
    )
    size.add_argument("--full", dest="effort", action="store_const", const=10.0, help="ten times the frames")
    size.add_argument("--effort", type=float, metavar="X", help="X times the frames of --quick")


def run(arguments: argparse.Namespace) -> None:
    refuse_standard_output("--output", arguments.output, "a folder")
    effort = 1.0 if arguments.effort is None else arguments.effort
    print(reproduce(arguments.output, effort, lambda step: print(f"{step}...", file=sys.stderr, flush=True)))
    print(f"wrote the report and the figures to {arguments.output}", file=sys.stderr)
