"""Gaussian elimination of H, over a frame's least reliable positions first.

The columns that come out independent are "pivots", and the rest are "free". Any pattern on the free positions
fixes a codeword: what it leaves of the syndrome has bit t set where pivot t must be flipped as well.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import shared_step, step
from ..._kernels.simd import LANES, aligned_zeros, load, lowest_one, padded, store, where
from ..._support.checks import Array
from ...codes import Code
from ..guessing import Ranking

MOST_BITS = 512  # `ml` eliminates over this many positions, the least reliable
_JUST_ABOVE = 1 + 1e-9  # two orders of summing may round differently
_ONE = np.uint64(1)

_POSITION = np.dtype([("cost", "f8"), ("top", "u8"), ("position", "u4"), ("column", "u4")], align=True)
_SIZES = np.dtype([("pivots", "i8"), ("free", "i8"), ("top", "u8")], align=True)


class Basis(NamedTuple):
    """A syndrome has a word for each 64 checks. Its "top" is the 64 bits of the most reliable pivots."""

    columns: Array  # of H: a row a word
    reduced: Array  # the same, in the frame's order and after elimination
    syndrome: Array  # after elimination
    left: Array  # scratch space for a syndrome
    pivots: Array
    free: Array
    sizes: Array  # one record: how many of each, and the syndrome's top
    prices: Array  # for each byte of a top, the cost of flipping those pivots
    chosen: Array  # free positions, by their number, for `complete`
    flips: Array  # what `complete` makes of them


def new_basis(code: Code, most: int) -> Basis:
    columns = code._tables.words
    most = min(most, code.n)
    return Basis(
        columns,
        aligned_zeros(len(columns) * padded(most), np.uint64).reshape(len(columns), -1),
        np.zeros(len(columns), np.uint64),
        np.zeros(len(columns), np.uint64),
        np.zeros(code.n - code.k, _POSITION),
        np.zeros(most, _POSITION),
        np.zeros(1, _SIZES),
        aligned_zeros(8 * 256, float).reshape(8, 256),
        np.zeros(most, np.int64),
        np.zeros(code.n, np.uint16),
    )


@step
def _first_one(words: Array, start: int) -> int:
    """Return the lowest set bit from `start` up, or -1."""
    for word in range(start >> 6, len(words)):
        bits = words[word]
        if word == start >> 6:
            bits = bits >> np.uint64(start & 63) << np.uint64(start & 63)
        if bits:
            return 64 * word + lowest_one(bits)
    return -1


@step
def _top(words: Array, pivots: int) -> Any:
    """Return the bits of the last 64 pivots, with the very last as the highest."""
    if pivots <= 64:
        return words[0] << np.uint64(64 - max(pivots, 1))
    word = (pivots - 64) >> 6
    shift = np.uint64(pivots & 63)
    if not shift:
        return words[word]
    return (words[word] >> shift) | (words[word + 1] << (np.uint64(64) - shift))


@step
def _make_pivot(basis: Basis, column: int, count: int, source: int, target: int) -> None:
    """Change rows so that this column becomes the unit vector `target`. It has the bit `source` set.

    A syndrome with the bit `source` takes the column, and one with the bit `target` has that moved to
    `source`. Doing both at once saves a pass that would put the rows in order.
    """
    reduced = basis.reduced
    change = basis.left
    syndrome = basis.syndrome
    source_bit, target_bit = _ONE << np.uint64(source & 63), _ONE << np.uint64(target & 63)
    for word in range(len(reduced)):
        change[word] = reduced[word, column]
    change[target >> 6] ^= target_bit
    has_source = syndrome[source >> 6] & source_bit != 0
    has_target = syndrome[target >> 6] & target_bit != 0
    # These bits are as good as random, so products stand in for branches.
    for word in range(len(reduced)):
        syndrome[word] ^= change[word] * np.uint64(has_source)
    syndrome[source >> 6] ^= source_bit * np.uint64(has_target)
    syndrome[target >> 6] ^= target_bit * np.uint64(has_target)
    # Earlier columns are zero in both rows, so the work starts at this one's vector.
    if len(reduced) == 1:
        row = reduced[0]
        taken = change[0]
        moved = source_bit ^ target_bit
        for block in range(column & -LANES, count, LANES):
            old = load(row, block)
            new = where((old & source_bit) == 0, old, old ^ taken)
            store(row, block, where((old & target_bit) == 0, new, new ^ moved))
        return
    for block in range(column & -LANES, count, LANES):
        lack_source = (load(reduced[source >> 6], block) & source_bit) == 0
        lack_target = (load(reduced[target >> 6], block) & target_bit) == 0
        for word in range(len(reduced)):
            moved = source_bit * np.uint64(word == source >> 6) ^ target_bit * np.uint64(word == target >> 6)
            old = load(reduced[word], block)
            new = where(lack_source, old, old ^ change[word])
            store(reduced[word], block, where(lack_target, new, new ^ moved))


@step
def _fill_prices(basis: Basis, pivots: int) -> None:
    """Fill each byte's table by doubling: the values with a bit set are those below it, plus its cost."""
    for byte in range(max(64 - pivots, 0) >> 3, 8):
        row = basis.prices[byte]
        for bit in range(8):
            pivot = pivots - 64 + 8 * byte + bit
            cost = basis.pivots[pivot].cost if pivot >= 0 else 0.0
            size = 1 << bit
            if size < LANES:
                for low in range(size):
                    row[np.uint64(size + low)] = row[np.uint64(low)] + cost
            else:
                for block in range(0, size, LANES):
                    store(row, size + block, load(row, block) + cost)


@step
def _enter(entry: Any, ranking: Ranking, order: Array, column: int) -> None:
    position = order[np.uint64(column)]
    entry.cost = ranking.reliability[position]
    entry.position = position
    entry.column = column


@step
def eliminate(basis: Basis, ranking: Ranking, order: Array, syndrome: Any) -> bool:
    """Reduce over the positions in `order`, and return whether flipping some of them can give a codeword."""
    words = len(basis.columns)
    pivots = 0
    free = 0
    for word in range(words):
        basis.syndrome[word] = ranking.syndrome[word] if words > 1 else syndrome
        for column in range(len(order)):
            basis.reduced[word, column] = basis.columns[word, order[column]]
    column = 0
    while column < len(order) and pivots < len(basis.pivots):
        source = _first_one(basis.reduced[:, column], pivots)
        _enter(basis.free[free] if source < 0 else basis.pivots[pivots], ranking, order, column)
        if source < 0:
            free += 1
        else:
            _make_pivot(basis, column, len(order), source, pivots)
            pivots += 1
        column += 1
    for later in range(column, len(order)):  # every check has its pivot
        _enter(basis.free[np.uint64(free)], ranking, order, later)
        free += 1
    for number in range(free):
        basis.free[number].top = _top(basis.reduced[:, basis.free[number].column], pivots)
    sizes = basis.sizes[0]
    sizes.pivots = pivots
    sizes.free = free
    sizes.top = _top(basis.syndrome, pivots)
    _fill_prices(basis, pivots)
    return _first_one(basis.syndrome, pivots) < 0


@step
def price(basis: Basis, top: Any) -> float:
    """Return the cost of the pivots in a top. With more than 64 pivots, the rest add to it."""
    first = second = 0.0
    for byte in range(0, 8, 2):
        first += basis.prices[byte, top >> np.uint64(8 * byte) & np.uint64(255)]
        second += basis.prices[byte + 1, top >> np.uint64(8 * byte + 8) & np.uint64(255)]
    return first + second


@step
def least_price(basis: Basis, top: Any) -> float:
    """Return a part of `price` that is mostly enough to rule a pattern out: the bytes below a window."""
    cost = 0.0
    for byte in range(4, 7):
        cost += basis.prices[byte, top >> np.uint64(8 * byte) & np.uint64(255)]
    return cost


@step
def _left_by(basis: Basis, chosen: int, word: int) -> Any:
    """Return one word of the pivots that the first `chosen` free positions leave to be flipped."""
    left = basis.syndrome[word]
    for index in range(chosen):
        left ^= basis.reduced[word, basis.free[basis.chosen[index]].column]
    return left


@step
def is_dearer(basis: Basis, chosen: int, limit: float) -> bool:
    """Whether `complete` would give a cost clearly above `limit`. The dearest pivots mostly tell at once."""
    spare = limit * _JUST_ABOVE
    for index in range(chosen):
        spare -= basis.free[basis.chosen[index]].cost
    for word in range(len(basis.syndrome) - 1, -1, -1):
        left = _left_by(basis, chosen, word)
        while left:
            spare -= basis.pivots[np.uint64(64 * word + lowest_one(left))].cost
            left &= left - _ONE
        if spare < 0:
            return True
    return False


@shared_step
def complete(basis: Basis, chosen: int) -> tuple[int, float]:
    """Write to `flips` the pattern that the first `chosen` free positions fix: (its flips, its cost)."""
    flips = chosen
    cost = 0.0
    for index in range(chosen):
        entry = basis.free[basis.chosen[index]]
        basis.flips[index] = entry.position
        cost += entry.cost
    for word in range(len(basis.syndrome)):
        left = _left_by(basis, chosen, word)
        while left:
            entry = basis.pivots[64 * word + lowest_one(left)]
            basis.flips[flips] = entry.position
            flips += 1
            cost += entry.cost
            left &= left - _ONE
    return flips, cost
