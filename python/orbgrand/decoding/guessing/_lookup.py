"""From a syndrome to the positions whose column equals it: a pattern's last flip in one look-up."""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.hashing import HASH_MULTIPLIER
from ..._kernels.jit import kernel, step
from ..._support.checks import Array

NONE = 0xFFFF
_SPARE_BITS = 7  # of a slot's number, beyond those that number the columns
_MOST_BITS = 18  # half a megabyte of slots


class Lookup(NamedTuple):
    """A sparse hash table. Chains hold collisions and repeated columns alike."""

    multiplier: Any
    shift: Any
    first: Array  # by slot
    following: Array  # by position


@kernel
def _chain(slots: Array, first: Array, following: Array) -> None:
    for position in range(len(slots) - 1, -1, -1):
        following[position] = first[slots[position]]
        first[slots[position]] = position


def new_lookup(columns: Array) -> Lookup:
    """Index the columns with about 128 slots each, so that a miss rarely finds a chain to walk."""
    checks = int(columns.max()).bit_length() or 1
    bits = min(checks, len(columns).bit_length() + _SPARE_BITS, _MOST_BITS)
    # Where every syndrome has a slot of its own, the multiplier only undoes the shift.
    multiplier = np.uint64(1 << (64 - bits) if bits == checks else HASH_MULTIPLIER)
    shift = np.uint64(64 - bits)
    first = np.full(1 << bits, NONE, np.uint16)
    following = np.empty(len(columns), np.uint16)
    _chain((columns * multiplier) >> shift, first, following)
    return Lookup(multiplier, shift, first, following)


@step
def first_candidate(lookup: Lookup, syndrome: Any) -> int:
    """Return the head of the syndrome's chain, or NONE. The caller compares each candidate's column."""
    return lookup.first[(syndrome * lookup.multiplier) >> lookup.shift]
