"""Linear algebra and polynomials over GF(2), on Python integers: bit j is column j, or x^j."""

from collections.abc import Iterable

import numpy as np

from .._support.checks import Array


def to_integers(matrix: Array) -> list[int]:
    """Return each row of a 0/1 matrix as an integer."""
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(matrix, axis=1, bitorder="little")]


def to_matrix(rows: Iterable[int], width: int) -> Array:
    """Undo `to_integers`."""
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=width, bitorder="little")


def echelon(rows: Iterable[int]) -> tuple[dict[int, int], list[int]]:
    """Eliminate from the highest column down: ({pivot column: row}, numbers of the independent rows)."""
    basis: dict[int, int] = {}
    independent = []
    for number, row in enumerate(rows):
        while row and row.bit_length() - 1 in basis:
            row ^= basis[row.bit_length() - 1]
        if row:
            basis[row.bit_length() - 1] = row
            independent.append(number)
    return basis, independent


def rank(matrix: Array) -> int:
    """Return the number of independent rows."""
    return len(echelon(to_integers(matrix))[1])


def reduced(rows: Iterable[int]) -> dict[int, int]:
    """Return the reduced echelon form as {pivot column: row}, in order of column."""
    result: dict[int, int] = {}
    pivots = 0
    for pivot, row in sorted(echelon(rows)[0].items()):
        while shared := row & pivots:
            row ^= result[shared.bit_length() - 1]
        result[pivot] = row
        pivots |= 1 << pivot
    return result


def null_space(matrix: Array) -> Array:
    """Return a basis, in rows, of the vectors orthogonal to every row of `matrix`."""
    width = matrix.shape[1]
    basis = reduced(to_integers(matrix))
    free = np.setdiff1d(np.arange(width), list(basis))
    result = np.zeros((len(free), width), np.uint8)
    result[np.arange(len(free)), free] = 1
    result[:, list(basis)] = to_matrix(basis.values(), width)[:, free].T
    return result


def inverse(square: Array) -> Array:
    """Invert a non-singular matrix."""
    size = len(square)
    tracked = (row << size | 1 << number for number, row in enumerate(to_integers(square)))
    return to_matrix((row & ((1 << size) - 1) for row in reduced(tracked).values()), size)


def systematic_columns(parity_check: Array, positions: Array) -> Array:
    """Reduce H so that check j alone covers `positions[j]`. Row w holds checks 64 w up, a uint64 a column."""
    height, width = parity_check.shape
    tracked = to_integers(np.hstack([parity_check, parity_check[:, positions]]))
    rows = to_matrix((row & ((1 << width) - 1) for row in reduced(tracked).values()), width)
    packed = np.packbits(np.pad(rows.T, ((0, 0), (0, -height % 64))), axis=1, bitorder="little")
    return np.ascontiguousarray(packed).view("<u8").T.astype(np.uint64, order="C")


def multiply(left: int, right: int) -> int:
    """Multiply two polynomials."""
    product = 0
    for power in range(right.bit_length()):
        if right >> power & 1:
            product ^= left << power
    return product


def powers_of_x(modulus: int, count: int, first: int = 1) -> list[int]:
    """Return first * x^i mod `modulus` for i below `count`."""
    top = 1 << (modulus.bit_length() - 1)
    powers = [first]
    while len(powers) < count:
        shifted = powers[-1] << 1
        powers.append(shifted ^ modulus if shifted & top else shifted)
    return powers


def polynomial_checks(generator: int, n: int) -> Array:
    """Return H = [P | I] for the multiples of `generator`, highest power first."""
    return to_matrix(powers_of_x(generator, n), generator.bit_length() - 1)[::-1, ::-1].T
