"""The lines of numbers in a text file, without its title and brackets."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..._support import tables, text_files
from ..._support.tables import Line, Row

_WORDS = {"true": 1.0, "false": 0.0, "": np.nan}


def _rows(text: Iterable[tuple[int, str]]) -> Iterator[Row]:
    """Within brackets, a semicolon or a closing bracket also ends a row."""
    bracketed = False
    for number, line in text:
        bracketed |= line.lstrip().startswith(("[", "{"))
        parts = [part.strip(" \t\n[{,)") for part in re.split(r"[;\]}]", line)] if bracketed else [line]
        yield from (Row(number, cells) for cells in map(text_files.cells, parts) if cells)


def _meaning(cell: str) -> float | None:
    value = text_files.number(cell)
    return value if value is not None and np.isfinite(value) else _WORDS.get(cell.lower())


def _is_title(row: Row) -> bool:
    """A first row with a typing error must not pass for a title, so a title has few noughts and ones."""
    cells = row.cells
    if None not in map(_meaning, cells):
        return False
    if len(cells) == 1:
        return 2 * sum(letter in "01" for letter in cells[0]) <= len(cells[0])
    return 2 * sum(text_files.number(cell) in (0, 1) for cell in cells) <= len(cells)


def numeric_lines(text: Iterable[tuple[int, str]]) -> list[Line]:
    """Return the lines that hold numbers. Text may stand above them, or label each of them."""
    _, rows = tables.split_heading(_rows(text), _is_title)
    return [tables.as_line(row, _meaning) for row in rows]


def spread_digits(text: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Put blanks between the digits of rows that are written as 0110100."""
    for number, line in text:
        digits = line.strip().rstrip(",;")
        yield number, " ".join(digits) if tables.is_bit_string(digits) else line
