"""Draw the curves of one or more result files, with their intervals."""

import argparse
from pathlib import Path

from ..simulation import QUANTITIES, load_results, plot_results


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="CSV or JSON from orbgrand simulate")
    parser.add_argument(
        "-o", "--output", metavar="IMAGE", help="a .png, .pdf or .svg file (the first FILE's name, as .png)"
    )
    parser.add_argument("--quantity", choices=QUANTITIES, default="bler")
    parser.add_argument("--ml-bound", action="store_true", help="add the lower bound on any decoder's BLER")


def run(arguments: argparse.Namespace) -> None:
    results = [result for path in arguments.files for result in load_results(path)]
    output = arguments.output or Path(arguments.files[0]).with_suffix(".png")
    plot_results(results, output, arguments.quantity, arguments.ml_bound)
    print(f"wrote {output}")
