"""Copy the example flowgraphs into a folder. A file that you have changed there is left alone."""

import argparse
import sys
from pathlib import Path

from ._outputs import refuse_standard_output

_EXAMPLES = (Path(__file__).parent.parent / "examples").resolve()


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="made if need be")


def run(arguments: argparse.Namespace) -> None:
    refuse_standard_output("FOLDER", arguments.folder, "a folder")
    folder = Path(arguments.folder)
    examples = sorted(_EXAMPLES.glob("*.grc"))
    if not examples:
        raise ValueError(f"this installation has no examples in {_EXAMPLES}")
    folder.mkdir(parents=True, exist_ok=True)
    for example in examples:
        target = folder / example.name
        if not target.exists():
            target.write_bytes(example.read_bytes())
        elif target.read_bytes() != example.read_bytes():
            print(f"{target} exists and differs, so it is left as it is", file=sys.stderr)
    print(f"{len(examples)} examples are in {folder}; open one with: orbgrand grc {folder / 'bch_link.grc'}")
