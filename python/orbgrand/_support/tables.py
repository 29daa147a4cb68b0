"""Tables of numbers as people and spreadsheets write them: under a title, with labelled or numbered rows.

Matrices and soft bits are both read through this. Each says for itself what a title is and what a cell means.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .checks import Array

Meaning = Callable[[str], float | None]  # a cell's value: NaN if it is empty, and None if it is no number


class Row(NamedTuple):
    number: int  # of its line
    cells: list[str]
    text: str = ""
    gap: str = ""  # the line above, if it is blank or has only empty cells


class Line(NamedTuple):
    number: int
    values: Array  # NaN for an empty cell or a row's label


def split_heading(rows: Iterable[Row], is_title: Callable[[Row], bool]) -> tuple[Row | None, Iterator[Row]]:
    """Return the last of the titles that open a table, and the rows below it."""
    rest = iter(rows)
    heading = None
    for row in rest:
        if not is_title(row):
            return heading, itertools.chain([row], rest)
        heading = row
    return heading, rest


def as_line(row: Row, meaning: Meaning) -> Line:
    """Return a row's numbers. Of three cells or more, the first may be a label."""
    meanings = {cell: meaning(cell) for cell in set(row.cells)}
    words = [cell for cell in row.cells if meanings[cell] is None]
    is_labelled = len(row.cells) > 2 and words == row.cells[:1] and re.match(r"[^\W\d].", row.cells[0])
    if words and not is_labelled:
        raise ValueError(f"line {row.number}: {words[-1][:20]!r} is not a number")
    return Line(row.number, np.array([meanings[cell] for cell in row.cells], float))


def is_count(values: Array) -> bool:
    """Whether these are the numbers that a spreadsheet puts on rows or columns: 0, 1, 2... or 1, 2, 3..."""
    values = values[~np.isnan(values)]
    return len(values) > 1 and values[0] in (0, 1) and values[-1] > 1 and bool((np.diff(values) == 1).all())


def margin(lines: list[Line]) -> int:
    """Return how many columns on the left hold labels, row numbers or nothing."""
    columns = 0
    while all(len(line.values) > columns + 1 for line in lines):
        column = np.array([line.values[columns] for line in lines])
        if not (np.isnan(column).all() or is_count(column)):
            break
        columns += 1
    return columns


def is_bit_string(text: str) -> bool:
    """Whether this is a row that is written as 0110100."""
    return bool(re.fullmatch(r"[01]{2,}", text))
