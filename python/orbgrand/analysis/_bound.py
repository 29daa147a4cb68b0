"""The lower bound on any decoder's error rate."""

from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Array


def ml_must_fail(sent: Any, llr: Any, codewords: Any, decoded: Any = True) -> Array:
    """Mark the frames where a decoder found a codeword likelier than the sent one.

    Maximum likelihood fails on those too, so their share is a lower bound on its BLER.

    >>> ml_must_fail([[0, 0], [0, 0]], [[1, 2], [1, -2]], [[1, 1], [1, 1]]).tolist()
    [True, False]
    """
    truth = checks.bits("sent", sent)
    found = checks.bits("codewords", codewords)
    soft = checks.numeric("llr", llr)
    if not truth.shape == found.shape == soft.shape:
        raise ValueError(
            f"sent, llr and codewords differ in shape: {truth.shape}, {soft.shape}, {found.shape}"
        )
    gains = np.where(found != truth, np.where(found, 1.0, -1.0) * soft, 0)
    return (np.nansum(gains, axis=-1, dtype=float) > 0) & np.asarray(decoded, bool)
