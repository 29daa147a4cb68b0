"""Minimum distance: a cheap bound for any code, and the exact value where a code or its dual is small."""

import itertools

import numpy as np

from .._support.checks import Array

_PAIRS_UP_TO = 1024  # bits; the table of column pairs grows with the square
ENUMERATE_UP_TO = 22  # dimensions


def distance_at_least(columns: Array, designed: int, even: bool) -> int:
    """Bound the distance by looking for up to four columns of H that sum to zero."""
    found = designed if designed >= 5 else max(designed, _fewest_dependent(columns))
    return found + (even and found % 2)


def _fewest_dependent(columns: Array) -> int:
    if not columns.all():
        return 1
    if len(np.unique(columns)) < len(columns):
        return 2
    if len(columns) > _PAIRS_UP_TO:
        return 3
    first, second = np.triu_indices(len(columns), 1)
    pairs = np.unique(columns[first] ^ columns[second])
    if np.isin(columns, pairs).any():
        return 3
    return 4 if len(pairs) < len(first) else 5


def weight_counts(basis: Array) -> dict[int, int]:
    """Count the words of each weight in the span of `basis`, by a Walsh-Hadamard transform."""
    dimension, n = basis.shape
    spectrum = np.bincount((1 << np.arange(dimension)) @ basis, minlength=1 << dimension).astype(np.int32)
    for level in range(dimension):
        halves = spectrum.reshape(-1, 2, 1 << level)
        halves[:, 0], halves[:, 1] = halves[:, 0] + halves[:, 1], halves[:, 0] - halves[:, 1]
    return {weight: int(count) for weight, count in enumerate(np.bincount((n - spectrum) // 2)) if count}


def distance_from_dual(parity_check: Array) -> int:
    """Return the exact distance by the MacWilliams identity, with Krawtchouk's recurrence."""
    n = parity_check.shape[1]
    dual = weight_counts(parity_check)
    before, current = dict.fromkeys(dual, 1), {weight: n - 2 * weight for weight in dual}
    for distance in itertools.count(1):
        if sum(dual[weight] * current[weight] for weight in dual):
            break
        before, current = (
            current,
            {w: ((n - 2 * w) * current[w] - (n - distance + 1) * before[w]) // (distance + 1) for w in dual},
        )
    return distance
