"""Limits on a matrix file, applied to what its header claims."""

from .._code import MAX_LENGTH

MOST_BYTES = 2**28
MOST_ENTRIES = MAX_LENGTH**2


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse a shape that no supported code has, whichever way round it is."""
    if len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"a matrix needs rows and columns, but this has the shape {shape}")
    if shape[0] * shape[1] > MOST_ENTRIES or max(shape) > 8 * MAX_LENGTH:
        raise ValueError(f"it claims a {shape[0]:,} by {shape[1]:,} matrix; the limit is {MAX_LENGTH:,} bits")
