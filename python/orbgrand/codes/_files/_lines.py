"""The lines of numbers in a text file, without its title and brackets."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._support import text_files
from ..._support.checks import Array

_WORDS = {"true": 1.0, "false": 0.0, "": np.nan}


class Line(NamedTuple):
    number: int
    values: Array  # NaN for an empty cell or a row's label


def _rows(text: Iterable[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
    """Yield (line number, cells). Within brackets, a semicolon or a closing bracket also ends a row."""
    bracketed = False
    for number, line in text:
        bracketed |= line.lstrip().startswith(("[", "{"))
        parts = [part.strip(" \t\n[{,)") for part in re.split(r"[;\]}]", line)] if bracketed else [line]
        yield from ((number, cells) for cells in map(text_files.cells, parts) if cells)


def _is_title(cells: list[str]) -> bool:
    """A first row with a typing error must not pass for a title, so a title has few noughts and ones."""
    if len(cells) == 1:
        return 2 * sum(letter in "01" for letter in cells[0]) <= len(cells[0])
    return 2 * sum(text_files.number(cell) in (0, 1) for cell in cells) <= len(cells)


def numeric_lines(text: Iterable[tuple[int, str]]) -> list[Line]:
    """Return the lines that hold numbers. Text may stand above them, or label each of them."""
    lines: list[Line] = []
    for number, cells in _rows(text):
        meanings = {cell: _WORDS.get(cell.lower(), text_files.number(cell)) for cell in set(cells)}
        strange = [
            cell
            for cell in cells
            if meanings[cell] is None or (cell and not np.isfinite(meanings[cell] or 0))
        ]
        if strange and not lines and _is_title(cells):
            continue
        if strange and (strange != cells[:1] or len(cells) < 3 or not re.match(r"[^\W\d].", cells[0])):
            raise ValueError(f"line {number}: {strange[-1][:20]!r} is not a number")
        lines.append(Line(number, np.array([meanings[cell] for cell in cells], float)))
    return lines


def spread_digits(text: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Put blanks between the digits of rows that are written as 0110100."""
    for number, line in text:
        digits = line.strip().rstrip(",;")
        yield number, " ".join(digits) if re.fullmatch(r"[01]{2,}", digits) else line
