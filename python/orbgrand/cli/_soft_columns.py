"""Which columns of a table hold its soft bits."""

import itertools
import math
import re
import warnings
from collections.abc import Iterator

import numpy as np

from .._support import tables, text_files
from .._support.tables import Line, Row

_SOFT_NAME = re.compile(r"llrs?|soft.*", re.IGNORECASE)


def meaning(cell: str) -> float | None:
    """Return a cell's value, as `tables` wants it. A written nan is an erasure."""
    if not cell:
        return math.nan
    value = text_files.number(cell)
    return 0.0 if value is not None and math.isnan(value) else value


def column_names(heading: Row) -> list[str]:
    """Names may hold blanks, where something else divides them."""
    names = re.split(r"[,;|\t]", heading.text.rstrip().rstrip(",;|"))
    return [name.strip() for name in names] if len(names) > 1 else heading.cells


def _stem(name: str) -> str | None:
    """Return what the names of a numbered series share: "llr" for llr0 or LLR_12."""
    found = re.fullmatch(r"(.*?)[\W_]*\d+\W*", name)
    return found[1].lower() if found else None


def _named(names: list[str], n: int) -> slice | None:
    """Return the one series of a frame's length, or else the one column whose name means soft bits."""
    series = {}
    start = 0
    for stem, group in itertools.groupby(names, _stem):
        end = start + len(list(group))
        if stem is not None and (end - start) % n == 0:
            series[stem] = slice(start, end)
        start = end
    soft = [own for stem, own in series.items() if _SOFT_NAME.fullmatch(stem) or len(series) == 1]
    if len(series) > 1 and len(soft) != 1:
        raise ValueError(f"its heading has several series of columns ({', '.join(series)}); keep only one")
    soft = soft or [slice(place, place + 1) for place, name in enumerate(names) if _SOFT_NAME.fullmatch(name)]
    return soft[0] if len(soft) == 1 else None


def _has_labels(lines: list[Line]) -> bool:
    """Whether, beside values that all differ, some column is constant or rises evenly, as a time does."""
    if len(lines) < 4 or len({len(line.values) for line in lines}) > 1:
        return False
    columns = np.nan_to_num([line.values for line in lines], posinf=0, neginf=0).T
    steps = np.diff(columns)
    is_even = np.isclose(steps, steps[:, :1]).all(axis=1)
    return bool(is_even.any() and any(len(set(column)) == len(lines) for column in columns[~is_even]))


def _cut(rows: Iterator[Row], columns: slice, width: int) -> Iterator[Row]:
    for row in rows:
        if len(row.cells) > width or len(row.cells) < columns.stop:
            raise ValueError(f"line {row.number}: {len(row.cells)} cells, but the table has {width} columns")
        yield row._replace(cells=row.cells[columns])


def soft_columns(heading: Row | None, first: list[Row], rows: Iterator[Row], n: int) -> Iterator[Row]:
    """Return the rows without their other columns. `first` are the first few, which are not a frame wide."""
    width = len(first[0].cells)
    names = column_names(heading) if heading else []
    if len(names) == width - 1 > 1:  # R gives the rows' names no heading
        names = ["", *names]
    if len(names) == width and (columns := _named(names, n)):
        return _cut(rows, columns, width)
    lines = [tables.as_line(row, meaning) for row in first]
    margin = tables.margin(lines)
    if len(names) == width and not names[0]:
        margin = max(margin, 1)
    left = width - margin
    if margin and (left == 1 or left % n == 0):
        return _cut(rows, slice(margin, width), width)
    if left % n and (margin or len(names) == width > 2):
        raise ValueError(
            f"line {first[0].number}: the table has {width} columns, but a frame has {n}; "
            f"remove the others, or head the soft bits llr0 to llr{n - 1}"
        )
    is_wide_table = (
        left % n and width > n + 1 and len({row.number for row in first if len(row.cells) == width}) > 1
    )
    if is_wide_table or (width > 2 and width != n + 1 and left % n and _has_labels(lines)):
        warnings.warn(
            f"rows of {width} values are read as one stream, since a frame has {n}; "
            "if some columns are not soft bits, remove them",
            stacklevel=2,
        )
    return rows
