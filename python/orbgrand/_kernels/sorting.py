"""A branch-free sorting network for 128 keys: Batcher's bitonic sort.

The keys are held in 16 rows of 8 lanes, and key i is lane i // 16 of row i % 16. Most comparisons are then
between whole rows, and need no shuffle. They are emitted half by half, so that few rows are in use at once:
AVX2 has just 16 registers.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .simd import INDEX, address_of, combine, shuffle

_ROWS = 16
_WIDTH = 8
SORT_BLOCK = _ROWS * _WIDTH

Pairs = Iterator[tuple[int, int]]


def _odd_even_merge(rows: range) -> Pairs:
    if len(rows) == 2:
        yield rows[0], rows[1]
        return
    yield from _odd_even_merge(rows[::2])
    yield from _odd_even_merge(rows[1::2])
    yield from zip(rows[1:-1:2], rows[2::2], strict=True)


def _odd_even_sort(rows: range) -> Pairs:
    """Yield the comparisons that sort each lane: 63, where a bitonic sort has 80."""
    if len(rows) > 1:
        yield from _odd_even_sort(rows[: len(rows) // 2])
        yield from _odd_even_sort(rows[len(rows) // 2 :])
        yield from _odd_even_merge(rows)


def _bitonic_merge(rows: range) -> Pairs:
    if len(rows) > 1:
        low = rows[: len(rows) // 2]
        high = rows[len(rows) // 2 :]
        yield from zip(low, high, strict=True)
        yield from _bitonic_merge(low)
        yield from _bitonic_merge(high)


class _Network:
    def __init__(self, builder: Any, rows: list[Any]) -> None:
        self._builder = builder
        self.rows = rows

    def _ordered(self, first: Any, second: Any) -> tuple[Any, Any]:
        low = combine(self._builder, "min", types.int32, first, second)
        high = combine(self._builder, "max", types.int32, first, second)
        return low, high

    def _across(self, row: Any, distance: int) -> Any:
        return shuffle(self._builder, row, row, [lane ^ distance for lane in range(_WIDTH)])

    def _blended(self, without: Any, within: Any, bit: int) -> Any:
        """Take the lanes whose number has this bit from `within`."""
        return shuffle(
            self._builder, without, within, [lane + _WIDTH * bool(lane & bit) for lane in range(_WIDTH)]
        )

    def compare_rows(self, pairs: Pairs) -> None:
        for first, second in pairs:
            self.rows[first], self.rows[second] = self._ordered(self.rows[first], self.rows[second])

    def merge_lanes(self, bit: int) -> None:
        """Merge the sorted runs whose lanes differ in this bit. Each key first meets its mirror image."""
        rows = self.rows
        mirror = 2 * bit - 1
        for row in range(_ROWS // 2):
            low, high = self._ordered(rows[row], self._across(rows[~row], mirror))
            rows[row] = self._within_row(self._blended(low, high, bit), bit // 2)
            rows[~row] = self._within_row(self._across(self._blended(high, low, bit), mirror), bit // 2)
        self.compare_rows(_bitonic_merge(range(_ROWS)))

    def _within_row(self, row: Any, bit: int) -> Any:
        """Compare the lanes that differ in this bit, and then in each lower one."""
        while bit:
            row = self._blended(*self._ordered(row, self._across(row, bit)), bit)
            bit //= 2
        return row

    def in_memory_order(self, rows: list[Any]) -> list[Any]:
        """Transpose 8 rows, by swapping each bit of the lane's number with that of the row's."""
        for bit in (1, 2, 4):
            picks = [(lane & ~bit) + _WIDTH * bool(lane & bit) for lane in range(_WIDTH)]
            rows = [
                shuffle(
                    self._builder, rows[row & ~bit], rows[row | bit], [pick + (row & bit) for pick in picks]
                )
                for row in range(_WIDTH)
            ]
        return rows


@intrinsic
def sort_block(_: Any, keys: Any, start: Any) -> Any:
    """Sort SORT_BLOCK int32 keys in place."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        first = address_of(context, builder, keys, args[0], args[1], ir.VectorType(INDEX, _WIDTH))
        places = [builder.gep(first, [INDEX(row)]) for row in range(_ROWS)]
        network = _Network(builder, [builder.load(place, align=4) for place in places])
        network.compare_rows(_odd_even_sort(range(_ROWS)))
        for bit in (1, 2, 4):
            network.merge_lanes(bit)
        for half in range(2):
            rows = network.in_memory_order(network.rows[half * _WIDTH : (half + 1) * _WIDTH])
            for row, place in zip(rows, places[half::2], strict=True):
                builder.store(row, place, align=4)

    return types.void(keys, types.intp), emit
