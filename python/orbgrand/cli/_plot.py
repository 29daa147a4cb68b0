"""Draw the curves of one or more result files, with their intervals. Measured ones get simulated ones too."""

import argparse
import itertools
from pathlib import Path

from ..simulation import MEASURED, QUANTITIES, REFERENCES, load_results, plot_results
from ._outputs import refuse_overwriting, refuse_standard_output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="CSV or JSON from orbgrand simulate or the monitor"
    )
    parser.add_argument(
        "-o", "--output", metavar="IMAGE", help="a .png, .pdf or .svg file (the first FILE's name, as .png)"
    )
    parser.add_argument("--quantity", choices=QUANTITIES, default="bler")
    parser.add_argument("--ml-bound", action="store_true", help="add the lower bound on any decoder's BLER")
    parser.add_argument("--uncoded", action="store_true", help="add uncoded BPSK, for as many message bits")
    parser.add_argument(
        "--normal-approximation",
        action="store_true",
        help="add about the best that such a code can do (rough below 100 bits)",
    )
    parser.add_argument(
        "--union-bound", action="store_true", help="add the union bound on maximum likelihood"
    )


def run(arguments: argparse.Namespace) -> None:
    results = [result for path in arguments.files for result in load_results(path)]
    output = arguments.output or Path(arguments.files[0]).with_suffix(".png")
    refuse_standard_output("--output", arguments.output, "a .png, .pdf or .svg file")
    refuse_overwriting(output, arguments.files)
    wanted = arguments.uncoded, arguments.normal_approximation, arguments.union_bound
    references = itertools.compress(REFERENCES, wanted)
    is_only_measured = all(result.channel == MEASURED for result in results)
    plot_results(
        results,
        output,
        arguments.quantity,
        arguments.ml_bound,
        references=references,
        simulated=is_only_measured,
    )
    print(f"wrote {output}")
