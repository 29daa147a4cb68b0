"""Quasi-cyclic LDPC codes: those of CCSDS telecommand (CCSDS 231.0-B)."""

from collections.abc import Sequence

import numpy as np

from .._support.checks import Array
from ._arguments import Arguments
from ._code import Code

# The shift of each circulant, or -1 for zeros. Those on the diagonal also have the identity added.
_TELECOMMAND = {
    128: [
        [7, 2, 14, 6, -1, 0, 13, 0],
        [6, 15, 0, 1, 0, -1, 0, 7],
        [4, 1, 15, 14, 11, 0, -1, 3],
        [0, 1, 9, 13, 14, 1, 0, -1],
    ],
    256: [
        [31, 15, 25, 0, -1, 20, 12, 0],
        [28, 30, 29, 24, 0, -1, 1, 20],
        [8, 0, 28, 1, 29, 0, -1, 21],
        [18, 30, 0, 30, 25, 26, 0, -1],
    ],
    512: [
        [63, 30, 50, 25, -1, 43, 62, 0],
        [56, 61, 50, 23, 0, -1, 37, 26],
        [16, 0, 55, 27, 56, 0, -1, 43],
        [35, 56, 62, 11, 58, 3, 0, -1],
    ],
}


def expand_circulants(shifts: Sequence[Sequence[int]], size: int) -> Array:
    """Return the matrix whose blocks are the identity shifted to the right, or zeros for a negative shift."""
    identity = np.eye(size, dtype=np.uint8)

    def block(shift: int) -> Array:
        return np.roll(identity, shift, axis=1) if shift >= 0 else np.zeros_like(identity)

    return np.block([[block(shift) for shift in row] for row in shifts])


def ccsds_ldpc(arguments: Arguments) -> Code:
    """ccsds-ldpc:128,64, 256,128 or 512,256, with the message first."""
    n, k = arguments.size((128, 64))
    if n not in _TELECOMMAND or 2 * k != n:
        raise ValueError(
            f"no CCSDS telecommand LDPC code ({n},{k}); there are (128,64), (256,128) and (512,256)"
        )
    return Code(expand_circulants(_TELECOMMAND[n], n // 8) ^ np.eye(k, n, dtype=np.uint8))
