"""The two things that kernels ask of a constellation. Each kind of constellation answers in its own way."""

from typing import Any

from .._kernels.jit import chosen_by_class
from .._support.checks import Array
from ._matching import Matched

LARGEST_LLR = 1e30  # finite, since infinity would mean certainty, and with room to add many


@chosen_by_class
def write_soft_bits(
    model: Any, matched: Matched, start: int, amplitude: float, noise: float, llr: Array
) -> None:
    """Fill the flat array `llr` from the matched symbols at `start`. The points are times `amplitude`."""
    raise TypeError("only kernels can call this")


@chosen_by_class
def posterior_sums(
    model: Any, matched: Matched, count: int, amplitude: float, noise: float
) -> tuple[float, float]:
    """Return the sums of E[Re(y (g p)*)] and of E[|g p|^2] over the first `count` symbols.

    The expectation is over the point p, given the symbol, that amplitude and that noise power.
    """
    raise TypeError("only kernels can call this")
