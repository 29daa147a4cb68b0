"""Which columns of a table hold its soft bits."""

import itertools
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from .._support import tables, text_files
from .._support.tables import Line, Row

JUDGED_ROWS = 8  # soft bits do not count upwards for so long
SEPARATOR = re.compile(r"[,;|\t]")
_SOFT_NAME = re.compile(r"llrs?|soft([\W_].*|bits?|values?)?", re.IGNORECASE)


def look_ahead(rows: Iterator[Row], count: int) -> tuple[list[Row], Iterator[Row]]:
    """Return the first rows, and all of them again."""
    first = list(itertools.islice(rows, count))
    return first, itertools.chain(first, rows)


def meaning(cell: str) -> float | None:
    """Return a cell's value, as `tables` wants it. A written nan is an erasure."""
    if not cell:
        return math.nan
    value = text_files.number(cell)
    return 0.0 if value is not None and math.isnan(value) else value


def column_names(heading: Row) -> list[str]:
    """Names may hold blanks, where something else divides them."""
    names = SEPARATOR.split(heading.text.rstrip().rstrip(",;|"))
    return [name.strip() for name in names] if len(names) > 1 else heading.cells


def _series(names: list[str]) -> dict[str, list[int]]:
    """Return the columns of each numbered series, such as llr0 or LLR_12, in the order of their numbers."""
    numbered = defaultdict(list)
    for column, name in enumerate(names):
        if found := re.fullmatch(r"(.*?)[\W_]*(\d+)\W*", name):
            numbered[found[1].lower()].append((int(found[2]), column))
    return {stem: [column for _, column in sorted(own)] for stem, own in numbered.items() if len(own) > 1}


def _count_numbered(names: list[str]) -> int:
    return sum(map(len, _series(names).values()))


def _named(names: list[str], n: int) -> list[int]:
    """Return the one series of whole frames, or the one column whose name means soft bits, or nothing."""
    series = {stem: columns for stem, columns in _series(names).items() if len(columns) % n == 0}
    soft = [columns for stem, columns in series.items() if _SOFT_NAME.fullmatch(stem) or len(series) == 1]
    if len(series) > 1 and len(soft) != 1:
        raise ValueError(f"its heading has several series of columns ({', '.join(series)}); keep only one")
    soft = soft or [[column] for column, name in enumerate(names) if _SOFT_NAME.fullmatch(name)]
    return soft[0] if len(soft) == 1 else []


def _doubt_the_names(names: list[str], n: int) -> None:
    """The table is as wide as frames, but perhaps only with columns such as an SNR."""
    numbered = _count_numbered(names)
    if len(names) / 2 < numbered < len(names):
        warnings.warn(
            f"all {len(names)} columns are read as soft bits, though only {numbered} are numbered; "
            f"check that a frame has {n}",
            stacklevel=2,
        )


def _even_columns(lines: list[Line]) -> list[bool]:
    """Return whether each column is constant or rises evenly, as a time does. Few or ragged lines give []."""
    if len(lines) < 4 or len({len(line.values) for line in lines}) > 1:
        return []
    steps = np.diff(np.nan_to_num([line.values for line in lines], posinf=0, neginf=0).T)
    return list(np.isclose(steps, steps[:, :1]).all(axis=1))


def _has_labels(lines: list[Line]) -> bool:
    """Whether an even column stands beside one whose values all differ, which hard bits never do."""
    is_even = _even_columns(lines)
    others = ({line.values[column] for line in lines} for column, own in enumerate(is_even) if not own)
    return any(is_even) and any(len(values) == len(lines) for values in others)


def _cut(rows: Iterator[Row], columns: Sequence[int], width: int) -> Iterator[Row]:
    least = max(columns) + 1  # empty cells at a row's end are not seen
    for row in rows:
        if not least <= len(row.cells) <= width:
            raise ValueError(f"line {row.number}: {len(row.cells)} cells, but the table has {width} columns")
        yield row._replace(cells=[row.cells[column] for column in columns])


def _doubt_a_stream(lines: list[Line], n: int) -> None:
    """Rows that are not whole frames may be a stream that was wrapped, or a table with other columns."""
    width = len(lines[0].values)
    if width in (2, n - 1, n + 1):  # which are refused
        return
    is_wide_table = width > n and len({line.number for line in lines if len(line.values) == width}) > 1
    if is_wide_table or _has_labels(lines):
        warnings.warn(
            f"rows of {width} values are read as one stream, since a frame has {n}; "
            "if some columns are not soft bits, remove them",
            stacklevel=2,
        )


def _names_of(heading: Row | None, width: int) -> list[str]:
    """Return a name for each column, or none if the heading is only a title."""
    names = column_names(heading) if heading else []
    if len(names) == width - 1 > 1:  # R gives the rows' names no heading
        return ["", *names]
    if len(names) > width and len(names) > 2 and _series(names[: max(width, 2)]):  # the last cells are empty
        return names
    return names if len(names) == width else []


def _doubt_hard_bits(lines: list[Line], n: int) -> None:
    values = np.concatenate([line.values for line in lines])
    if len(values) % n == 0:
        frames = values.reshape(-1, n)
        is_hard = np.isin(frames, (0, 1)).all(axis=1) & frames.any(axis=1)
        if is_hard.any() and (frames < 0).any():
            warnings.warn(
                "some frames hold only 0 and 1; if those columns are sent bits, remove them", stacklevel=2
            )


def _split_as_headed(heading: Row, rows: Iterator[Row]) -> Iterator[Row]:
    """Keep a cell whole that holds blanks, such as a note or a date, where the heading has a separator."""
    separator = SEPARATOR.search(heading.text)
    width = len(column_names(heading))
    for row in rows:
        if separator and len(row.cells) > width and None in map(meaning, row.cells):
            fields = row.text.split(separator[0])
            if len(fields) == width:
                row = row._replace(cells=[field.strip().replace(",", ".") for field in fields])
        yield row


def _may_be_prose(heading: Row, row: Row, names: list[str]) -> bool:
    """A title can have as many words as the table has columns."""
    is_divided = SEPARATOR.search(heading.text) and SEPARATOR.search(row.text)
    return not is_divided and 2 * _count_numbered(names) < len(names)


def soft_columns(heading: Row | None, rows: Iterator[Row], n: int) -> Iterator[Row]:
    """Return the rows without their other columns. Rows of one value, or of one frame, are not held back."""
    first, rows = look_ahead(_split_as_headed(heading, rows) if heading else rows, 1)
    width = len(first[0].cells)
    if width == 1:
        return rows
    names = _names_of(heading, width)
    if heading and _may_be_prose(heading, first[0], names):
        first, rows = look_ahead(rows, min(JUDGED_ROWS, n))  # a column of bit numbers starts again after n
        lines = [Line(row.number, np.array([*map(meaning, row.cells)], float)) for row in first]
        if not any(_even_columns(lines)):
            names = []
    if columns := _named(names, n):
        return _cut(rows, columns, len(names))
    if width == n:
        _doubt_the_names(names, n)
        return rows
    first, rows = look_ahead(rows, JUDGED_ROWS)
    lines = [tables.as_line(row, meaning) for row in first]
    margin = tables.margin(lines)
    if names and not names[0]:  # an index, in whatever order
        margin = max(margin, 1)
    left = width - margin
    if left == 1 or left % n == 0:
        _doubt_the_names(names[margin:], n)
        if left > n and not margin:
            _doubt_hard_bits(lines, n)
        return _cut(rows, range(margin, width), width) if margin else rows
    if margin or len(names) > 2:
        raise ValueError(
            f"line {first[0].number}: the table has {width} columns, but a frame has {n}; "
            f"remove the others, or head the soft bits llr0 to llr{n - 1}"
        )
    _doubt_a_stream(lines, n)
    return rows
