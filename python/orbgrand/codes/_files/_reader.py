"""From a file to a Code: its format, which matrix, which way round, and whether that is H or G."""

from pathlib import Path

from ..._support import checks, file_kinds, npy, text_files
from ..._support.checks import Array
from .. import _gf2
from .._code import MAX_CHECKS, Code
from ._binary import read_mat, read_npy, read_npz
from ._dense import refuse_a_base_graph
from ._limits import MOST_BYTES
from ._roles import ROLES, Labelled, choose_role, own_role
from ._text import read_text


def _is_mat_header(start: bytes) -> bool:
    """MATLAB's 128 bytes end with a version of two bytes, one of them 0, and a mark of the byte order."""
    return start[126:] in (b"IM", b"MI") and 0 in start[124:126]


def _read_matrices(path: Path, variable: str | None) -> list[Labelled]:
    if path.exists() and not path.is_file():
        raise ValueError("it is not an ordinary file")
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"it is larger than the limit of {MOST_BYTES >> 20} MB")
    with open(path, "rb") as stream:
        start = stream.peek(128)[:128]
        if _is_mat_header(start):
            return read_mat(stream)
        if start.startswith(npy.MAGIC):
            return [Labelled(read_npy(stream))]
        if start.startswith(b"PK\3\4") and (found := read_npz(stream)):
            return found
        if kind := file_kinds.kind_of(start):
            raise ValueError(f"it is {kind}; unpack it, or save the matrix as CSV")
        return read_text(list(text_files.open_text(stream)), path.suffix, variable)


def _with_bits_in_columns(matrix: Array, n: int) -> Array:
    """Turn a matrix with more rows than columns, unless its rows are plainly a redundant set of checks."""
    height, width = matrix.shape
    if n:
        if n not in matrix.shape:
            raise ValueError(f"n={n}, but the matrix is {height} by {width}")
        return matrix if n == width else matrix.T
    if height <= width:
        return matrix
    # If its columns are the checks, nearly all are independent. If they are the bits, its rank is n - k.
    rank = _gf2.rank(matrix.T)
    if width / 2 < rank < width * 3 / 4:
        raise ValueError(
            f"a {height} by {width} matrix of rank {rank} may be written either way round; "
            f"add ,n={width} or ,n={height} to give the code's length"
        )
    return matrix if rank <= width / 2 else matrix.T


def _upright(found: Labelled, n: int) -> Array:
    refuse_a_base_graph(found.matrix)
    return _with_bits_in_columns(checks.bits(found.name or "the matrix", found.matrix), n)


def _choose_matrix(matrices: list[Labelled], role: str, variable: str | None, n: int) -> tuple[Labelled, str]:
    """Return the matrix to use, and the reason if that also settles that it is G."""
    names = ", ".join(found.name or "one without a name" for found in matrices)
    if variable is not None:
        exact = [found for found in matrices if variable in (found.name, found.name.rpartition(".")[2])]
        matrices = exact or [found for found in matrices if variable.lower() == found.name.lower()]
    if len(matrices) == 1:
        return matrices[0], ""
    by_role = {own: [found for found in matrices if own_role(found) == own] for own in ROLES}
    for own, same in by_role.items():  # H is plainer than Hsys or H2
        by_role[own] = [found for found in same if found.name.lower() == own] or same
    chosen = by_role[role] if role != "auto" else by_role["h"] + by_role["g"]
    if len(chosen) == 1:
        return chosen[0], ""
    if role != "auto" or not len(by_role["h"]) == len(by_role["g"]) == 1:
        raise ValueError(
            f"choose a matrix with ,variable=NAME; it holds: {names}" if names else "it holds no matrix"
        )
    parity, generator = (_upright(found, n) for found in chosen)
    is_dual = parity.shape[1] == generator.shape[1] == _gf2.rank(parity) + _gf2.rank(generator)
    if not is_dual or (generator @ parity.T & 1).any():
        raise ValueError("its G and its H are not of the same code; add ,matrix=g or ,matrix=h to choose one")
    return chosen[1], "the file also holds its H, and only G says how messages are encoded"


def read_code(path: str, role: str, variable: str | None, n: int) -> Code:
    """Return a file's code. `role` is "h", "g", or "auto" to go by what the file says; `n` may be 0."""
    if not path:
        raise ValueError("file: needs a path, as in 'file:h.alist'")
    try:
        found, why = _choose_matrix(_read_matrices(Path(path), variable), role, variable, n)
        matrix = _upright(found, n)
        if role != "auto":
            chosen: str | None = role
            why = f"matrix={role} says so"
        elif why:
            chosen = "g"
        else:
            # A file of several matrices may be named after another than the one asked for.
            file_name = "" if variable and own_role(found) else Path(path).name
            chosen, why = choose_role(found, matrix, file_name)
        code = Code.from_generator(matrix) if chosen == "g" else Code.from_parity_check(matrix)
        if chosen is None and code.k <= MAX_CHECKS < code.n - code.k:
            raise ValueError(
                f"as H it gives a ({code.n},{code.k}) code; add ,matrix=h, or ,matrix=g for a generator"
            )
        code._facts = {"read as": f"a {ROLES[chosen or 'h']}, because {why}"}
        return code
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
