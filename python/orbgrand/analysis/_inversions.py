"""How far a test order is from the order of likelihood."""

from typing import Any

import numpy as np

from .._kernels.jit import kernel
from .._support import checks
from .._support.checks import Array


@kernel
def _sort_counting(values: Array, spare: Array) -> int:
    """Merge-sort. An item taken from a right half passes all that is left of the left half."""
    pairs = 0
    width = 1
    size = len(values)
    while width < size:
        for start in range(0, size, 2 * width):
            middle, stop = min(start + width, size), min(start + 2 * width, size)
            left, right = start, middle
            for place in range(start, stop):
                if left == middle or (right < stop and values[right] < values[left]):
                    spare[place] = values[right]
                    pairs += middle - left
                    right += 1
                else:
                    spare[place] = values[left]
                    left += 1
        values, spare = spare, values
        width *= 2
    return pairs


def reverse_pairs(metrics: Any) -> int:
    """Count the pairs t < t' with metrics[t] > metrics[t'], in O(T log T).

    >>> reverse_pairs([1, 3, 2, 2])
    2
    """
    values = checks.numeric("metrics", metrics).astype(np.float64)
    if values.ndim != 1 or np.isnan(values).any():
        raise ValueError("metrics must be one row of numbers, none of them NaN")
    return _sort_counting(values, np.empty_like(values))


def eta(metrics: Any) -> float:
    """Return one frame's well-orderedness: the share of pairs that are reversed. SGRAND's is 0.

    `metrics` holds each pattern's summed reliabilities (zeta) in the order of testing.

    >>> from orbgrand.patterns import lightest_patterns
    >>> eta(lightest_patterns([1, 2, 4], 5).sums([1.0, 1.1, 1.2]))
    0.1
    """
    pairs = reverse_pairs(metrics)
    return pairs / max(len(metrics) * (len(metrics) - 1) // 2, 1)
