"""Soft bits as text: one value or one frame per line, or one stream that is wrapped anywhere."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._support import tables
from .._support.checks import Array
from .._support.tables import Row
from ._soft_columns import JUDGED_ROWS, SEPARATOR, look_ahead, meaning, soft_columns
from ._soft_rows import MISSING, heading_and_rows

_SURE_BITS = 7  # digits, all 0 or 1, which no soft value has
_FOR_MISSING = "write 0 or nan for a missing soft bit"


class Shifted(ValueError):
    """A file's end shows that a value is missing or spare further up, so its frames are not to be used."""


def _is_bits(row: Row) -> bool:
    return tables.is_bit_string(row.cells[0]) and tables.is_bit_string("".join(row.cells))


def _hard_bits(rows: Iterator[Row], n: int) -> Iterator[Array]:
    """Yield words that are written as 0110100, with every bit equally sure."""
    for row in rows:
        digits = "".join(row.cells)
        if not tables.is_bit_string(digits):
            raise ValueError(f"line {row.number}: the lines above hold only bits, and this one does not")
        if len(digits) % n:
            raise ValueError(f"line {row.number}: {len(digits)} bits, but a frame has {n}")
        yield np.where(np.frombuffer(digits.encode(), np.uint8) == ord("1"), 1.0, -1.0)


def _values(row: Row) -> Array:
    values = np.array([meaning(cell) for cell in row.cells], float)
    if np.isnan(values).any():
        cell = row.cells[np.isnan(values).argmax()]
        fault = f"{cell[:20]!r} is not a number" if cell else "a cell is empty"
        advice = f"; {_FOR_MISSING}" if MISSING.fullmatch(cell) else ""
        raise ValueError(f"line {row.number}: {fault}{advice}")
    return values


def _one_column(rows: Iterator[Row], n: int, skip: int) -> Iterator[Array]:
    """A spreadsheet saves an empty cell as a blank line, and pandas heads a column with 0.

    Either may also be what it seems, a gap or an erasure. The number of values in all tells which.
    """
    count = -skip
    blanks: list[int] = []  # the numbers of those lines
    start, rows = look_ahead(rows, 2)
    may_warn = True
    for row in rows:
        if row.gap and len(blanks) < n:
            blanks.append(row.number - 1)
        if row.gap and may_warn and count > 0 and count % n:
            risk = "if a value is missing there, all later frames are shifted"
            warnings.warn(f"line {row.number - 1} is blank, within a frame; {risk}", stacklevel=2)
            may_warn = False
        count += len(row.cells)
        yield _values(row)
    if count % n and (count + len(blanks)) % n == 0:
        raise Shifted(f"line {blanks[0]} is blank, and the frames are {len(blanks)} short; {_FOR_MISSING}")
    if count % n == 1 and count > n and start[0].cells == ["0"] and "." in start[1].cells[0]:
        raise Shifted(f"line {start[0].number}: one value is spare; if this 0 is a heading, add --skip 1")


def _unless_transposed(rows: Iterator[Row], width: int, n: int) -> Iterator[Row]:
    first, rows = look_ahead(rows, 2)
    if first[0].number == first[-1].number:  # pieces of an endless line, which must not pile up
        return rows
    first, rows = look_ahead(rows, n + 1)
    if len(first) == n and all(len(row.cells) == width for row in first):
        raise ValueError(f"it has {n} lines of {width}, but a frame is a row of {n}; transpose it")
    return rows


def _whole_rows(rows: Iterator[Row], n: int) -> Iterator[Row]:
    """Notice empty cells at a row's end, which only the last row may have, and rows that are all empty."""
    above = next(rows)
    width = len(above.cells)
    separators = len(SEPARATOR.findall(above.text))
    yield above
    may_warn = True
    for row in rows:
        is_short = len(above.cells) < width and len(above.cells) % n
        if is_short and separators and len(SEPARATOR.findall(above.text)) == separators:
            raise ValueError(f"line {above.number}: its last cell is empty; {_FOR_MISSING}")
        if row.gap.strip() and may_warn:
            warnings.warn(f"line {row.number - 1} has only empty cells, and is left out", stacklevel=2)
            may_warn = False
        above = row
        yield row


def _in_rows(rows: Iterator[Row], width: int, n: int) -> Iterator[Array]:
    # Rows about a frame long are taken for frames, since one stray value would shift all that follow.
    is_framed = width == n or (abs(width - n) == 1 and n > 3)
    if width % n and not is_framed:
        rows = _unless_transposed(rows, width, n)
    count = 0
    for row in _whole_rows(rows, n):
        values = _values(row)
        if width == 2 != n:
            raise ValueError(
                f"line {row.number}: two values may mean an index or a decimal comma; "
                "write one value or one frame per line"
            )
        if len(values) != n and is_framed:
            raise ValueError(f"line {row.number}: {len(values)} values, but a frame has {n}")
        count += 1
        yield values
    if count == n and width > n and width % n == 0:
        doubt = "if a frame is a column, transpose it"
        warnings.warn(f"{n} lines of {width} values are read as frames in rows; {doubt}", stacklevel=2)


def from_text(stream: Any, n: int, skip: int) -> Iterator[Array]:
    """Yield the values, in pieces. A live pipe's plain rows are not held back."""
    heading, rows = heading_and_rows(stream, n)
    first, rows = look_ahead(rows, 1)
    if not first:
        return
    first, rows = look_ahead(soft_columns(heading, rows, n), 1)
    if _is_bits(first[0]) and len(first[0].cells[0]) < _SURE_BITS:
        first, rows = look_ahead(rows, JUDGED_ROWS)
    if all(map(_is_bits, first)):
        yield from _hard_bits(rows, n)
    elif len(first[0].cells) == 1:
        yield from _one_column(rows, n, skip)
    else:
        yield from _in_rows(rows, len(first[0].cells), n)
