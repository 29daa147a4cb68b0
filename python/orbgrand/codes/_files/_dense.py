"""Matrices written out in full, as text or CSV."""

import numpy as np

from ..._support.checks import Array
from ._limits import check_shape
from ._lines import Line


def _is_count(values: Array) -> bool:
    """Whether these are the numbers that a spreadsheet puts on rows or columns: 0, 1, 2... or 1, 2, 3..."""
    values = values[~np.isnan(values)]
    return len(values) > 1 and values[0] in (0, 1) and values[-1] > 1 and bool((np.diff(values) == 1).all())


def _without_margins(lines: list[Line]) -> list[Line]:
    """Drop a row of column numbers, and the columns of labels, row numbers or nothing."""
    if len(lines) > 1 and len(lines[0].values) > 2 and _is_count(lines[0].values):
        labelled = int(np.isnan(lines[0].values[0]))
        lines = [Line(line.number, line.values[labelled:]) for line in lines[1:]]
    while all(len(line.values) > 1 for line in lines):
        first = np.array([line.values[0] for line in lines])
        if not (np.isnan(first).all() or _is_count(first)):
            break
        lines = [Line(line.number, line.values[1:]) for line in lines]
    return lines


def read_dense(lines: list[Line]) -> Array:
    """Return the matrix, one row a line. A first line of two numbers may state its size."""
    size = None
    if len(lines) > 1 and len(lines[0].values) == 2 and lines[0].values.max() > 1:
        size, *lines = lines
    lines = _without_margins(lines)
    width = len(lines[0].values)
    for number, values in lines:
        stray = values[(values != 0) & (values != 1)]
        if len(stray):
            found = "an empty cell or a word" if np.isnan(stray[0]) else f"the value {stray[0]:g}"
            raise ValueError(f"line {number}: {found}, where a binary matrix holds only 0 and 1")
        if len(values) != width:
            raise ValueError(
                f"line {number}: {len(values)} entries, but line {lines[0].number} has {width}; "
                "is the file cut short?"
            )
    check_shape((len(lines), width))
    if size and sorted(size.values) != sorted([len(lines), width]):
        stated = " by ".join(f"{value:g}" for value in size.values)
        raise ValueError(f"line {size.number}: it states {stated}, but {len(lines)} rows of {width} follow")
    return np.array([line.values for line in lines], np.uint8)
