"""The matrices in a text file of any kind."""

import io
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._support.checks import Array
from ..._support.tables import Line
from .. import _gf2
from .._ldpc import expand_circulants
from ._alist import looks_like_alist, read_alist
from ._dense import read_dense
from ._limits import check_shape
from ._lines import numeric_lines, spread_digits
from ._printed import Section, is_computed, plain_rows, sections, without_dressing
from ._roles import Labelled, own_role, role_in, stated_size


def _in_json(value: Any, name: str, title: str = "") -> Iterator[Labelled]:
    if isinstance(value, dict):
        kinds = " ".join(str(own) for key, own in value.items() if key.lower() in ("type", "kind", "role"))
        for key, inner in value.items():
            said = f"{title} {'' if role_in(key) else kinds} {stated_size(value)}"
            yield from _in_json(inner, f"{name}.{key}".lstrip("."), said)
    elif isinstance(value, list) and value and all(isinstance(row, list | str) for row in value):
        rows = [row if isinstance(row, str) else " ".join(map(str, row)) for row in value]
        if lines := numeric_lines(spread_digits(enumerate(rows, 1))):
            yield Labelled(read_dense(lines), name, title)


def _matrix_market(text: list[str]) -> Labelled:
    from scipy.io import mminfo, mmread

    content = "".join(line.strip().lower() + "\n" for line in text if line.strip())
    content = content.replace("matrixmarket", "MatrixMarket")
    try:
        height, width, entries = mminfo(io.StringIO(content))[:3]
        check_shape((height, width))
        if entries > height * width:  # room for them all is taken before the first is read
            raise ValueError(f"it claims {entries:,} entries, more than {height} by {width} holds")
        matrix = mmread(io.StringIO(content))
    except (ValueError, IndexError, TypeError, RuntimeError, OverflowError) as error:
        raise ValueError(f"the Matrix Market file is damaged or cut short ({error})") from error
    title = " ".join(line for line in text[1:20] if line.startswith("%"))
    return Labelled(matrix.toarray() if hasattr(matrix, "toarray") else matrix, title=title)


def _is_quasi_cyclic(lines: list[Line]) -> bool:
    return len(lines) > 1 and len(lines[0].values) == 3 and lines[0].values[0] == len(lines[1].values) > 1


def _quasi_cyclic(lines: list[Line]) -> Array:
    """AFF3CT's .qc: columns, rows and the circulants' size; their shifts; maybe a puncturing pattern."""
    if not _is_quasi_cyclic(lines) or not (lines[0].values >= 1).all():
        raise ValueError(
            "a .qc file begins with its columns, rows and circulant size, and then a row of shifts a line"
        )
    width, height, size = (int(value) for value in lines[0].values)
    check_shape((height * size, width * size))
    rows, extra = lines[1 : height + 1], lines[height + 1 :]
    for number, values in rows:
        if len(values) != width or not ((values >= -1) & (values % 1 == 0)).all():
            raise ValueError(f"line {number}: a row needs {width} whole shifts, with -1 for zeros")
    if len(rows) < height:
        raise ValueError(f"line {lines[-1].number}: it is cut short of its {height} rows")
    if len(extra) > 1 or (extra and not (extra[0].values == 1).all()):
        raise ValueError(
            f"line {extra[0].number}: puncturing is not supported; remove this line, and erase those bits"
        )
    return expand_circulants([[int(value) for value in line.values] for line in rows], size)


def _octave_sparse(section: Section, lines: list[Line]) -> Array:
    words = section.title.lower().replace("#", " ").split()
    shape = tuple(int(words[words.index(key) + 1]) for key in ("rows:", "columns:"))
    check_shape(shape)
    matrix = np.zeros(shape)
    for number, values in lines:
        if len(values) != 3 or not (1 <= values[0] <= shape[0] and 1 <= values[1] <= shape[1]):
            raise ValueError(f"line {number}: this is not a row, a column and a value of the sparse matrix")
        matrix[int(values[0]) - 1, int(values[1]) - 1] = values[2]
    return matrix


def _refuse_a_stacked_pair(lines: list[Line], matrix: Array) -> None:
    """G above H, with only a wider gap between them, would pass for a larger H."""
    gaps = np.diff([line.number for line in lines[-len(matrix) :]])
    for place in np.flatnonzero(gaps > gaps.min(initial=10**9))[:2] + 1:
        first, second = matrix[:place], matrix[place:]
        if _gf2.rank(first) + _gf2.rank(second) == matrix.shape[1] and not (first @ second.T & 1).any():
            raise ValueError(
                "it holds a generator and a parity-check matrix without names; write G = and H = before them"
            )


def _in_section(section: Section, is_qc: bool) -> Iterator[Labelled]:
    rows = plain_rows(section)
    lines = numeric_lines(spread_digits(rows))
    if not lines or (section.name and len(lines) == len(lines[0].values) == 1):
        return
    if "type: sparse" in section.title.lower():
        matrix = _octave_sparse(section, lines)
    elif is_qc or (_is_quasi_cyclic(lines) and any((line.values == -1).any() for line in lines)):
        matrix = _quasi_cyclic(numeric_lines(rows))
    elif looks_like_alist(lines):
        matrix = read_alist(numeric_lines(rows))
    else:
        matrix = read_dense(lines)
        _refuse_a_stacked_pair(lines, matrix)
    yield Labelled(matrix, section.name, section.title)


def read_text(text: list[str], suffix: str, variable: str | None) -> list[Labelled]:
    text = list(map(without_dressing, text))
    opening = next((line.strip().lstrip("\ufeff") for line in text if line.strip()), "")
    if opening.lower().startswith("%%matrixmarket"):
        return [_matrix_market(text)]
    if opening.startswith(("[", "{")):
        try:
            document = json.loads("".join(text))
        except (ValueError, RecursionError):
            document = None
        if found := list(_in_json(document, "")):
            return found
    parts = sections(text)
    named = [part for part in parts if variable and part.name.lower() == variable.lower()]
    computed = [part.name for part in named or parts if is_computed(part)]
    written = [part for part in named or parts if not is_computed(part)]
    found = [own for part in written for own in _in_section(part, suffix.lower() == ".qc")]
    if computed and (not found or (any(map(role_in, computed)) and not any(map(own_role, found)))):
        raise ValueError(
            f"{computed[-1]} is computed, and no script is run here; save or print the whole matrix"
        )
    return found
