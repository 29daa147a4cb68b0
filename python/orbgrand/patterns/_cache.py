"""Banks that take seconds to prepare, kept on disk."""

from collections.abc import Callable

import numpy as np

from .._kernels.cache import cached_arrays
from .._support.checks import Array
from ._bank import Bank
from ._lists import PatternList


def _to_arrays(bank: Bank) -> dict[str, Array]:
    arrays = {
        name: np.array([getattr(p, name) for p in bank.lists]) for name in ("weights", "parent", "last")
    }
    arrays["spans"] = np.array([bank.unit, *bank.features])
    return arrays | {f"edges{level}": edges for level, edges in enumerate(bank.edges)}


def cached_bank(key: object, make: Callable[[], Bank]) -> Bank:
    """Return `make()`, without its lists' totals: their order does not follow them."""
    arrays = cached_arrays(key, lambda: _to_arrays(make()))
    parts = zip(arrays["weights"], arrays["parent"], arrays["last"], strict=True)
    unit, *features = ((int(start), int(stop)) for start, stop in arrays["spans"])
    edges = [arrays[f"edges{level}"] for level in range(len(features))]
    return Bank([PatternList(*part, totals=np.empty(0)) for part in parts], features, edges, unit)
