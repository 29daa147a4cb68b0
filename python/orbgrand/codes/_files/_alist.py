"""MacKay's alist format: sizes, largest weights, all weights, then each column's and each row's ones."""

import numpy as np

from ..._support.checks import Array
from ..._support.tables import Line
from ._limits import check_shape


class _Numbers:
    """The file's numbers in order, however they are spread over lines."""

    def __init__(self, lines: list[Line]) -> None:
        kept = [line.values[~np.isnan(line.values)] for line in lines]
        self._values = np.concatenate(kept)
        self._lines = np.repeat([line.number for line in lines], [len(values) for values in kept])
        self._taken = 0
        self.line = lines[0].number

    def take(self, count: int, what: str, low: int, high: float) -> Array:
        part = slice(self._taken, self._taken + count)
        values = self._values[part]
        if len(values) < count:
            raise ValueError(f"line {self._lines[-1]}: the file is cut short in {what}")
        stray = np.flatnonzero((values < low) | (values > high) | (values % 1 != 0))
        if len(stray):
            raise ValueError(
                f"line {self._lines[part][stray[0]]}: {what} must be whole numbers from {low} to {high:g}, "
                f"not {values[stray[0]]:g}"
            )
        self._taken += count
        self.line = self._lines[self._taken - 1]
        return values.astype(np.int64)

    def skip_padding(self) -> None:
        while self._taken < len(self._values) and self._values[self._taken] == 0:
            self._taken += 1

    def next_line(self) -> int | None:
        return int(self._lines[self._taken]) if self._taken < len(self._values) else None


def looks_like_alist(lines: list[Line]) -> bool:
    """An alist opens with two pairs of numbers, which no useful dense matrix does."""
    pairs = [line.values[~np.isnan(line.values)] for line in lines[:2]]
    return all(len(pair) == 2 for pair in pairs) and pairs[0].max() > 1


def _take_lists(numbers: _Numbers, kind: str, weights: Array, length: int) -> tuple[Array, list[int]]:
    """Return a row of bits for each list, and the line on which each list ends."""
    bits = np.zeros((len(weights), length), np.uint8)
    places = []
    for index, weight in enumerate(weights):
        what = f"the {weight} indices of {kind} {index + 1}"
        bits[index, numbers.take(weight, what, 1, length) - 1] = 1
        if bits[index].sum() != weight:
            raise ValueError(f"line {numbers.line}: {what} hold a repeat, or that weight is wrong")
        places.append(numbers.line)
        numbers.skip_padding()
    return bits, places


def _read_whole(lines: list[Line]) -> Array:
    numbers = _Numbers(lines)
    width, height = map(int, numbers.take(2, "the sizes", 1, 1e18))
    try:
        check_shape((height, width))
    except ValueError as error:
        raise ValueError(f"line {numbers.line}: {error}") from None
    numbers.take(2, "the largest weights", 0, max(width, height))
    column_weights = numbers.take(width, "the column weights", 0, height)
    row_weights = numbers.take(height, "the row weights", 0, width)
    numbers.skip_padding()
    columns, column_lines = _take_lists(numbers, "column", column_weights, height)
    rows, row_lines = _take_lists(numbers, "row", row_weights, width)
    if (rows != columns.T).any():
        row, column = np.argwhere(rows != columns.T)[0]
        raise ValueError(
            f"line {row_lines[row]}: row {row + 1} and column {column + 1} (line {column_lines[column]}) "
            "disagree about the entry where they cross"
        )
    if extra := numbers.next_line():
        raise ValueError(f"line {extra}: more numbers follow the last row")
    return rows


def _missing_part(lines: list[Line]) -> str:
    """Tell by the number of lines, a list on each, what an abridged alist leaves out."""
    width, height = lines[0].values[~np.isnan(lines[0].values)]
    lengths = [len(line.values) for line in lines[2:4]]
    lists = {height: "the columns' lists", width: "the rows' lists", width + height: ""}  # by the lines left
    layouts = [  # the lines of weights, whether the lengths allow that, and what is then missing
        (2, lengths == [width, height], ""),
        (1, lengths[:1] in ([width], [height]), "one line of weights"),
        (0, True, "the two lines of weights"),
    ]
    for weight_lines, is_possible, weights in layouts:
        left = len(lines) - 2 - weight_lines
        if is_possible and left in lists:
            return " and ".join(filter(None, [weights, lists[left]]))
    return ""


def read_alist(lines: list[Line]) -> Array:
    """Return the matrix, whose columns are the first size. The two halves of the file must agree."""
    try:
        return _read_whole(lines)
    except ValueError as error:
        if missing := _missing_part(lines):
            raise ValueError(f"this alist file lacks {missing}, or it is cut short ({error})") from None
        raise
