"""Matrices written out in full, as text or CSV."""

import numpy as np

from ..._support.checks import Array
from ..._support.tables import Line, is_count, margin
from ._limits import check_shape


def _without_margins(lines: list[Line]) -> list[Line]:
    """Drop a row of column numbers, and the columns of labels, row numbers or nothing."""
    if len(lines) > 1 and len(lines[0].values) > 2 and is_count(lines[0].values):
        labelled = int(np.isnan(lines[0].values[0]))
        lines = [Line(line.number, line.values[labelled:]) for line in lines[1:]]
    columns = margin(lines)
    return [Line(line.number, line.values[columns:]) for line in lines]


def refuse_a_base_graph(shifts: Array, place: str = "") -> None:
    """A quasi-cyclic code is published as shifts, with -1 for zeros. They do not say the circulants' size."""
    if shifts.ndim != 2 or len(shifts) < 2 or not shifts.size or shifts.dtype.kind not in "iuf":
        return
    if shifts.min() != -1:
        return
    is_whole = np.isfinite(shifts).all() and (shifts % 1 == 0).all()
    if is_whole and (shifts.max() > 1 or (shifts == 0).any()):
        height, width = shifts.shape
        raise ValueError(
            f"{place}this looks like a base graph of shifts, with -1 for zeros; save it as a .qc text file "
            f"under the line '{width} {height} Z', where Z is the circulants' size"
        )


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
            if all(len(line.values) == width for line in lines):
                refuse_a_base_graph(np.array([line.values for line in lines]), f"line {lines[0].number}: ")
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
