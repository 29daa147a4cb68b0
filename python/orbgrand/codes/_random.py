"""Seeded random linear codes."""

import hashlib

import numpy as np

from ._arguments import Arguments
from ._code import Code


def random_linear(arguments: Arguments) -> Code:
    """random:n,k[,seed=0]: systematic, with uniform parity bits.

    The bits come from SHAKE-128 and not from numpy, so that a spec names the same code for ever.
    """
    n, k = arguments.size()
    stream = hashlib.shake_128(f"{n},{k},{arguments.integer('seed', 0)}".encode())
    parity = np.unpackbits(np.frombuffer(stream.digest((n - k) * k // 8 + 1), np.uint8), count=(n - k) * k)
    return Code(np.hstack([parity.reshape(n - k, k), np.eye(n - k, dtype=np.uint8)]))
