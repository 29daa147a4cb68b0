"""Describe a code: its size, its distance, and the algorithms that suit it."""

import argparse
import re

from .. import codes
from ..decoding import ALGORITHMS, TURBO, ml_falls_short, ml_lists_reach, ml_propagates, suitable_algorithms
from ._outputs import files_in_spec, refuse_overwriting

_COMFORTABLE_CHECKS = 26  # guessing the noise takes up to 2^checks queries


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("spec", nargs="+", metavar="SPEC", help="such as bch:127,113 or file:h.alist")
    parser.add_argument(
        "--alist",
        metavar="FILE",
        help="also write the parity-check matrix as an alist file; - prints it alone",
    )


def run(arguments: argparse.Namespace) -> None:
    if sum(":" in word for word in arguments.spec) > 1 and not re.search("file:|product:", arguments.spec[0]):
        raise ValueError("it describes one code at a time")
    spec = " ".join(arguments.spec)
    code = codes.code(spec)
    refuse_overwriting(arguments.alist, files_in_spec(spec))
    if arguments.alist == "-":
        print(codes.alist_text(code.H), end="")
        return
    checks = code.n - code.k
    distance = code.minimum_distance
    suitable = suitable_algorithms(code)
    facts = {
        "code": code.name,
        **code._facts,
        "length (n)": code.n,
        "message bits (k)": code.k,
        "checks": checks,
        "rate": f"{code.rate:.4f}",
        "even": "yes" if code.is_even else "no",
        "systematic": "no" if code.message_positions is None else "yes",
        "affine": "yes" if code.offset.any() else "no",
        "sparse": "no" if code._sparse_checks is None else "yes",
        "minimum distance": distance or f"at least {code._distance} (the exact value is costly to find)",
        "algorithms": "all but turbo" if suitable == ALGORITHMS else ", ".join(suitable),
    }
    for name, value in facts.items():
        print(f"{name + ':':18}{value}")
    if checks > _COMFORTABLE_CHECKS and TURBO not in suitable:
        advice = (
            f"Use {'ml' if 'ml' in suitable else 'osd or gcd'}, which guesses only the most reliable bits."
        )
        if ml_propagates(code):
            advice = "Use ml, which begins with belief propagation here."
        problem = f"{checks} checks are too many for guessing errors: that takes 2^{checks} queries"
        print(f"warning: {problem}. {advice}")
    if "ml" in suitable and TURBO not in suitable and ml_falls_short(code):
        advice = "A larger max_queries brings it closer."
        if not ml_lists_reach(code):
            advice = "It is little better than bp."
        print(f"warning: on a code of this size ml is far from maximum likelihood. {advice}")
    if distance == 1:
        print("warning: some bits are in no check, so errors in them cannot be seen.")
    if arguments.alist:
        code.save_alist(arguments.alist)
