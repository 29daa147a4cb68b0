"""CDF-ORBGRAND as one would first write it in numba: a full sort, and one XOR a query."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from orbgrand import Code
from orbgrand.patterns import cdf_weights, lightest_patterns, llr_mean


@numba.njit
def _decode(llr: Any, columns: Any, parent: Any, last: Any) -> Any:
    words, left = (llr > 0).astype(np.uint8), np.empty(len(parent), np.int64)
    for frame in range(len(llr)):
        left[0] = 0
        for position in range(len(columns)):
            left[0] ^= columns[position] * words[frame, position]
        if left[0] == 0:
            continue
        order = np.argsort(np.abs(llr[frame]))
        for query in range(1, len(parent)):
            left[query] = left[parent[query]] ^ columns[order[last[query]]]
            if left[query] == 0:
                pattern = query
                while pattern:
                    words[frame, order[last[pattern]]] ^= 1
                    pattern = parent[pattern]
                break
    return words


def plain_decoder(code: Code, ebn0_db: float) -> Callable[[Any], Any]:
    patterns = lightest_patterns(cdf_weights(code.n, llr_mean(code.rate, ebn0_db)), 10_000)
    columns = (1 << np.arange(len(code.H))) @ code.H
    return lambda llr: _decode(llr, columns, patterns.parent, patterns.last)
