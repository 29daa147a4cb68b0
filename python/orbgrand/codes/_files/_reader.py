"""From a file to a Code: its format, which way round the matrix is, and whether it is H or G."""

import re
from pathlib import Path

from ..._support import checks, npy, text_files
from ..._support.checks import Array
from .. import _gf2
from .._code import MAX_CHECKS, Code
from ._alist import looks_like_alist, read_alist
from ._binary import read_mat, read_npy
from ._dense import read_dense
from ._limits import MOST_BYTES
from ._lines import numeric_lines, spread_digits

_NAMES_A_GENERATOR = re.compile(r"(?<![a-z])(g|gen|genmatrix|generator)(?![a-z])", re.IGNORECASE)


def _read_matrix(path: Path, role: str, variable: str | None) -> tuple[Array, str]:
    """Return the matrix as it is written, and the name that may tell its role."""
    if path.exists() and not path.is_file():
        raise ValueError("it is not an ordinary file")
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"it is larger than the limit of {MOST_BYTES >> 20} MB")
    with open(path, "rb") as stream:
        start = stream.peek(128)[:128]
        if start[126:] in (b"IM", b"MI") and 0 in start[124:126]:
            matrix, name = read_mat(stream, variable, "gh" if role == "g" else "hg")
            return matrix, name if re.match("[gh]", name, re.IGNORECASE) else path.stem
        if variable is not None:
            raise ValueError("variable= is for .mat files, and this is not one")
        if start.startswith(npy.MAGIC):
            return read_npy(stream), path.stem
        if start.startswith((b"PK\3\4", b"\x1f\x8b")):
            raise ValueError("it is an archive or a workbook; unpack it, or save the matrix as CSV")
        text = list(text_files.open_text(stream))
    lines = numeric_lines(spread_digits(text))
    if not lines:
        raise ValueError("it holds no matrix")
    return read_alist(numeric_lines(text)) if looks_like_alist(lines) else read_dense(lines), path.stem


def _with_bits_in_columns(matrix: Array, n: int) -> Array:
    """Turn a matrix with more rows than columns, unless its rows are plainly a redundant set of checks."""
    height, width = matrix.shape
    if n:
        if n not in matrix.shape:
            raise ValueError(f"n={n}, but the matrix is {height} by {width}")
        return matrix if n == width else matrix.T
    if height <= width:
        return matrix
    rank = _gf2.rank(matrix.T)
    if width / 2 < rank < width * 3 / 4:
        raise ValueError(
            f"a {height} by {width} matrix of rank {rank} may be written either way round; "
            f"add ,n={width} or ,n={height} to give the code's length"
        )
    return matrix if rank <= width / 2 else matrix.T


def read_code(path: str, role: str, variable: str | None, n: int) -> Code:
    """Return a file's code. `role` is "h", "g", or "auto" for H unless its name says G; `n` may be 0."""
    if not path:
        raise ValueError("file: needs a path, as in 'file:h.alist'")
    try:
        matrix, name = _read_matrix(Path(path), role, variable)
        matrix = _with_bits_in_columns(checks.bits("the matrix", matrix), n)
        if role == "g" or (role == "auto" and _NAMES_A_GENERATOR.search(name)):
            return Code.from_generator(matrix)
        code = Code.from_parity_check(matrix)
        if role == "auto" and code.k <= MAX_CHECKS < code.n - code.k:
            raise ValueError(
                f"as H it gives a ({code.n},{code.k}) code; add ,matrix=h, or ,matrix=g for a generator"
            )
        return code
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
