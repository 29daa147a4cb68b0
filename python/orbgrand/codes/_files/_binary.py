"""Matrices saved by numpy and MATLAB."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._support import npy
from ..._support.checks import Array
from ._limits import check_shape

_NUMERIC = ("double", "single", "logical", "sparse", "int", "uint")


def read_npy(stream: Any) -> Array:
    shape, fortran, dtype = npy.read_header(stream)
    check_shape(shape)
    size = math.prod(shape) * dtype.itemsize
    data = stream.read(size)
    if len(data) < size:
        raise ValueError(f"it is cut short: {len(data):,} of {size:,} bytes of data")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")


def _parsed(read: Callable[[], Any]) -> Any:
    try:
        return read()
    except NotImplementedError as error:
        raise ValueError("MATLAB 7.3 files are not supported; save it with -v7") from error
    except Exception as error:  # scipy raises many kinds on a damaged file
        raise ValueError(f"the .mat file is damaged or cut short ({error})") from error


def read_mat(stream: Any, variable: str | None, preferred: str) -> tuple[Array, str]:
    """Return (matrix, its name): `variable`, else the only matrix, else the one called H or G."""
    from scipy.io import loadmat, whosmat

    listed = _parsed(lambda: whosmat(stream))
    shapes = {
        name: shape for name, shape, kind in listed if kind.startswith(_NUMERIC) and math.prod(shape) > 1
    }
    names = [name for name in shapes if variable in (None, name)]
    if len(names) > 1:
        names = [name for letter in preferred for name in names if name.lower() == letter][:1]
    if len(names) != 1:
        raise ValueError(f"choose a matrix with variable=NAME; it holds: {', '.join(shapes) or 'none'}")
    check_shape(shapes[names[0]])

    def load() -> Array:
        matrix = loadmat(stream, variable_names=names)[names[0]]
        if not hasattr(matrix, "toarray"):
            return np.asarray(matrix)
        matrix = matrix.tocsc()
        matrix.check_format()  # toarray trusts the indices
        return np.asarray(matrix.toarray())

    return _parsed(load), names[0]
