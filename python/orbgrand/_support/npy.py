"""The header of a .npy file, read before anything of the size that it claims is allocated."""

import tokenize
import warnings
from typing import Any

import numpy as np

MAGIC = b"\x93NUMPY"


def read_header(stream: Any) -> tuple[tuple[int, ...], bool, "np.dtype[Any]"]:
    """Return (shape, whether it is in Fortran order, dtype), and leave the stream at the data."""
    formats = np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            read = (
                formats.read_array_header_1_0
                if formats.read_magic(stream)[0] == 1
                else formats.read_array_header_2_0
            )
            shape, fortran, dtype = read(stream)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise ValueError(f"the .npy header is damaged ({error})") from error
    if dtype.kind not in "biuf":
        raise ValueError(f"it holds {dtype} values, not real numbers; nothing is unpickled")
    if min(shape, default=0) < 0:
        raise ValueError(f"the .npy header claims the shape {shape}")
    return shape, fortran, dtype
