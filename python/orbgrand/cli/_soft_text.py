"""Soft bits as text: one value or one frame per line, or one stream that is wrapped anywhere."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._support import tables, text_files
from .._support.checks import Array
from .._support.tables import Row
from ._soft_columns import JUDGED_ROWS, column_names, look_ahead, meaning, soft_columns

_PIECE = 2**18  # characters of a line that are held at once
_BRACKETS = str.maketrans("[]", "  ")
_MISSING = re.compile(r"#.*|n/?a|<na>|null|none|missing|--?|[?.]|", re.IGNORECASE)  # as programs mark a value
_MISTYPED = re.compile(r"[-+]?\d[\d.,]*\D?[\d.,]*")  # a number with one stray character
_SURE_BITS = 7  # digits, all 0 or 1, which no soft value has


def _lines(text: Any) -> Iterator[tuple[int, str]]:
    """Yield (line number, text). An endless line comes in pieces."""
    number = 1
    carried = ""  # a value that the last piece may have cut in two
    while piece := carried + text.readline(_PIECE):
        if len(piece) - len(carried) < _PIECE or piece.endswith("\n"):
            yield number, piece
            number += 1
            carried = ""
            continue
        cut = max(map(piece.rfind, " \t,;"))
        if cut < 0 or text_files.without_comment(piece) != piece:
            raise ValueError(f"line {number}: it is very long, and not a plain list of numbers")
        yield number, piece[:cut]
        carried = piece[cut + 1 :]


def _rows(stream: Any) -> Iterator[Row]:
    follows_blank = False
    for number, line in _lines(text_files.open_text(stream)):
        text = text_files.without_comment(line).translate(_BRACKETS).strip(" ")
        if cells := [""] if line.strip() == '""' else text_files.cells(text):
            yield Row(number, cells, text, follows_blank)
        follows_blank = not line.strip()


def _is_title(row: Row, n: int) -> bool:
    """Whether a line is mostly words, or the numbers of a frame's columns."""
    values = [text_files.number(cell) for cell in row.cells]
    is_numbered = len(values) > 2 and values[-n:] in ([*range(n)], [*range(1, n + 1)])
    if is_numbered or row.cells == ["", "0"]:  # pandas' heading of one column
        return True
    if len(row.cells) == 1 and _MISTYPED.fullmatch(row.cells[0]):
        return False
    names = [name for name in column_names(row) if name]
    words = [name for name in names if text_files.number(name) is None and not _MISSING.fullmatch(name)]
    is_mostly_words = 2 * len(words) > len(names) and 2 * values.count(None) >= len(values)
    return is_mostly_words and "\0" not in row.text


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
    advice = "write 0 or nan for a missing soft bit"
    values = np.array([meaning(cell) for cell in row.cells], float)
    if np.isnan(values).any():
        cell = row.cells[np.isnan(values).argmax()]
        fault = f"{cell[:20]!r} is not a number" if cell else "a cell is empty"
        raise ValueError(f"line {row.number}: {fault}" + (f"; {advice}" if _MISSING.fullmatch(cell) else ""))
    return values


def _one_column(rows: Iterator[Row], n: int, skip: int) -> Iterator[Array]:
    """A spreadsheet saves an empty cell as a blank line. Between frames, one is only a gap."""
    count = 0
    may_warn = True
    for row in rows:
        if row.follows_blank and may_warn and count > skip and (count - skip) % n:
            risk = "if a value is missing there, all later frames are shifted"
            warnings.warn(f"line {row.number - 1} is blank, within a frame; {risk}", stacklevel=2)
            may_warn = False
        count += len(row.cells)
        yield _values(row)


def _unless_transposed(rows: Iterator[Row], width: int, n: int) -> Iterator[Row]:
    first, rows = look_ahead(rows, 2)
    if first[0].number == first[-1].number:  # pieces of an endless line, which must not pile up
        return rows
    first, rows = look_ahead(rows, n + 1)
    if len(first) == n and all(len(row.cells) == width for row in first):
        raise ValueError(f"it has {n} lines of {width}, but a frame is a row of {n}; transpose it")
    return rows


def _in_rows(rows: Iterator[Row], width: int, n: int) -> Iterator[Array]:
    # Rows about a frame long are taken for frames, since one stray value would shift all that follow.
    is_framed = width == n or (abs(width - n) == 1 and n > 3)
    if width % n and not is_framed:
        rows = _unless_transposed(rows, width, n)
    for row in rows:
        values = _values(row)
        if width == 2 != n:
            raise ValueError(
                f"line {row.number}: two values may mean an index or a decimal comma; "
                "write one value or one frame per line"
            )
        if len(values) != n and is_framed:
            raise ValueError(f"line {row.number}: {len(values)} values, but a frame has {n}")
        yield values


def from_text(stream: Any, n: int, skip: int) -> Iterator[Array]:
    """Yield the values, in pieces. A live pipe's plain rows are not held back."""
    heading, rows = tables.split_heading(_rows(stream), lambda row: _is_title(row, n))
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
