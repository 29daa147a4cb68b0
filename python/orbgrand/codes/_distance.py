"""Minimum distance: a cheap bound for any code, and the exact value where a code or its dual is small."""

import hashlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._kernels.hashing import HASH_MULTIPLIER
from .._kernels.jit import kernel, step
from .._support.checks import Array
from . import _gf2

_PAIRS_UP_TO = 1024  # bits; the table of column pairs grows with the square
ENUMERATE_UP_TO = 22  # dimensions
_FEWEST_SHUFFLES, _MOST_SHUFFLES, _SHUFFLED_BITS = 2, 8, 1024  # each is an elimination: long codes get fewer


def distance_at_least(words: Array, designed: int, even: bool) -> int:
    """Bound the distance by looking for up to four columns of H that sum to zero."""
    found = designed if designed >= 5 else max(designed, _fewest_dependent(_folded(words)))
    if even and found % 2:
        return found + 1
    return found


def _folded(words: Array) -> Array:
    """Map columns linearly onto one word. Dependent columns stay so, and others all but never become so."""
    folded = words[0].copy()
    for number, row in enumerate(words[1:]):
        for bit, image in enumerate(np.frombuffer(hashlib.shake_128(bytes([number])).digest(512), "<u8")):
            folded ^= (row >> np.uint64(bit) & np.uint64(1)) * image
    return folded


@step
def _slot(table: Array, value: Any) -> int:
    """Return where a non-zero value is, or belongs, in a hash table whose size is a power of two."""
    slot = np.int64(value * HASH_MULTIPLIER >> np.uint64(32)) & (len(table) - 1)
    while table[slot] and table[slot] != value:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def _has_sum(columns: Array, table: Array, of_two: bool) -> bool:
    """Whether two columns sum to a third or, with `of_two`, as another two do. The table starts empty."""
    for column in columns[: 0 if of_two else len(columns)]:
        table[_slot(table, column)] = column
    for first in range(len(columns)):
        for second in range(first):
            total = columns[first] ^ columns[second]
            slot = _slot(table, total)
            if table[slot]:
                return True
            table[slot] = total if of_two else 0
    return False


def _fewest_dependent(columns: Array) -> int:
    if not columns.all():
        return 1
    if len(np.unique(columns)) < len(columns):
        return 2
    if len(columns) > _PAIRS_UP_TO:
        return 3
    table_of_columns = np.zeros(64 << len(columns).bit_length(), np.uint64)  # sparse: most look-ups miss
    if _has_sum(columns, table_of_columns, False):
        return 3
    table_of_pairs = np.zeros(1 << (len(columns) ** 2).bit_length(), np.uint64)
    return 4 if _has_sum(columns, table_of_pairs, True) else 5


def weight_counts(basis: Array) -> dict[int, int]:
    """Count the words of each weight in the span of `basis`, by a Walsh-Hadamard transform."""
    dimension, n = basis.shape
    spectrum = np.bincount((1 << np.arange(dimension)) @ basis, minlength=1 << dimension).astype(np.int32)
    for level in range(dimension):
        halves = spectrum.reshape(-1, 2, 1 << level)
        halves[:, 0], halves[:, 1] = halves[:, 0] + halves[:, 1], halves[:, 0] - halves[:, 1]
    return {weight: int(count) for weight, count in enumerate(np.bincount((n - spectrum) // 2)) if count}


def counts_from_dual(parity_check: Array) -> Iterator[int]:
    """Yield the number of words of each weight from 1 up (MacWilliams, with Krawtchouk's recurrence)."""
    checks, n = parity_check.shape
    dual = weight_counts(parity_check)
    before = dict.fromkeys(dual, 1)
    current = {weight: n - 2 * weight for weight in dual}
    for distance in range(1, n + 1):
        yield sum(dual[weight] * current[weight] for weight in dual) >> checks
        following = {
            weight: ((n - 2 * weight) * current[weight] - (n - distance + 1) * before[weight])
            // (distance + 1)
            for weight in dual
        }
        before, current = current, following


def light_word_excess(parity_check: Array) -> float:
    """Estimate ln of the most by which the words of one low weight outnumber those of a random code.

    Words with one or two bits in a shuffled information set are counted, and scaled by the chance of that.
    """
    checks, n = parity_check.shape
    counts = np.zeros(n + 3)
    trials = min(max(_SHUFFLED_BITS // n, _FEWEST_SHUFFLES), _MOST_SHUFFLES)
    for trial in range(trials):
        order = np.argsort(np.frombuffer(hashlib.shake_128(bytes([trial])).digest(8 * n), "<u8"))
        reduced = _gf2.reduced(_gf2.to_integers(parity_check[:, order]))
        parity = np.delete(_gf2.to_matrix(reduced.values(), n), list(reduced), axis=1).astype(np.float32)
        ones = parity.sum(axis=0)
        pairs = (ones[:, None] + ones - 2 * (parity.T @ parity))[np.triu_indices(n - checks, 1)]
        counts += np.bincount(np.append(ones + 1, pairs + 2).astype(int), minlength=len(counts))
    excess = 0.0
    for weight in np.flatnonzero(counts[: n // 2 + 1] > 1).tolist():
        ways = sum(
            math.comb(n - checks, bits) * math.comb(checks, weight - bits)
            for bits in (1, 2)
            if bits <= weight
        )
        excess = max(excess, math.log(counts[weight] / trials) + checks * math.log(2) - math.log(ways))
    return excess
