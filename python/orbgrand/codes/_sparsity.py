"""Whether a set of checks suits belief propagation."""

import numpy as np

from .._support.checks import Array

_HEAVY = 1 / 4  # of the bits: a check on more, such as an overall parity or a CRC, says nothing of any one
_MOST_HEAVY_CHECKS = 1 / 4  # of all
# Propagation goes astray where two checks share two bits. LDPC codes are built with few such cycles or none,
# while BCH, Reed-Muller and polar codes have many.
_MOST_CYCLES_PER_ONE = 1
_MOST_PAIRS = 2**24  # that are counted. No LDPC code within the limit of length comes near


def _short_cycles(checks: Array) -> float:
    """Count the ways in which two checks share two bits."""
    weights = checks.sum(axis=0, dtype=np.int64)
    if (weights**2).sum() > _MOST_PAIRS:
        return np.inf
    pairs = []
    for column in np.ascontiguousarray(checks.T):
        members = np.flatnonzero(column)
        pairs.append(np.add.outer(members * len(checks), members)[np.less.outer(members, members)])
    shared = np.unique(np.concatenate(pairs), return_counts=True)[1]
    return float((shared * (shared - 1) // 2).sum())


def sparse_checks(checks: Array) -> Array | None:
    """Return the checks without any heavy ones, or None if they are not sparse."""
    weights = checks.sum(axis=1, dtype=np.int64)
    is_heavy = weights > _HEAVY * checks.shape[1]
    if is_heavy.mean() > _MOST_HEAVY_CHECKS:
        return None
    light = checks[~is_heavy]
    return light if _short_cycles(light) <= _MOST_CYCLES_PER_ONE * weights[~is_heavy].sum() else None
