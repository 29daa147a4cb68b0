"""The rows of a text file of soft bits, and the heading above them."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._support import tables, text_files
from .._support.tables import Row
from ._soft_columns import column_names

_PIECE = 2**18  # characters of a line that are held at once
_BRACKETS = str.maketrans("[]", "  ")
_R_PLACE = re.compile(r"^ *\[\d+\](?= +[-\d])")  # with which R begins each line of a vector
# As programs mark a value.
MISSING = re.compile(r"#.*|n/?a|<na>|null|none|missing|err:\d+|--?|[?.]|", re.IGNORECASE)
_MISTYPED = re.compile(r"[-+]?\d[\d.,]*\D?[\d.,]*")  # a number with one stray character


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
    """Yield a row for every line, even if it has no cells."""
    gap = ""
    for number, line in _lines(text_files.open_text(stream)):
        text = text_files.without_comment(line)
        is_comment = not text.strip() and line.lstrip().startswith(("#", "%"))
        text = _R_PLACE.sub("", text).translate(_BRACKETS).strip(" ")
        cells = [""] if line.strip() == '""' else text_files.cells(text)
        yield Row(number, cells, line.strip() if is_comment else text, gap)
        gap = "" if line.strip(",;| \t\n") else line


def _is_numbered(row: Row, n: int) -> bool:
    """Whether a line numbers its columns, as pandas does. It may name others."""
    values = [text_files.number(name) for name in column_names(row)]
    numbers = [value for value in values if value is not None]
    is_count = bool(np.isfinite(numbers).all()) and tables.is_count(np.array(numbers))
    return is_count and len(numbers) > 2 and (len(numbers) >= n or None in values)


def _is_title(row: Row, n: int) -> bool:
    """Whether a line is mostly words, or the numbers of its columns."""
    if _is_numbered(row, n) or row.cells == ["", "0"]:  # pandas' heading of one column
        return True
    if len(row.cells) == 1 and _MISTYPED.fullmatch(row.cells[0]):
        return False
    values = [text_files.number(cell) for cell in row.cells]
    names = [name for name in column_names(row) if name]
    words = [name for name in names if text_files.number(name) is None and not MISSING.fullmatch(name)]
    is_mostly_words = 2 * len(words) > len(names) and 2 * values.count(None) >= len(values)
    return is_mostly_words and "\0" not in row.text


def heading_and_rows(stream: Any, n: int) -> tuple[Row | None, Iterator[Row]]:
    """The heading is the last title. Without one it is the last comment above, as numpy writes it."""
    above, rows = tables.split_heading(_rows(stream), lambda row: not row.cells)
    heading, rows = tables.split_heading((row for row in rows if row.cells), lambda row: _is_title(row, n))
    if above and not heading:
        words = text_files.cells(above.text.lstrip("#% "))
        heading = Row(above.number, words, " ".join(words))
    return heading, rows
