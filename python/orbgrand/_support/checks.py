"""Argument checks whose messages name the cause."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return `value` as an int within [low, high]. A whole float such as 1e4 is accepted."""
    if not _is_real(value) or not low <= value <= high or value == math.inf or value != int(value):
        span = f"of at least {low}" if high == math.inf else f"from {low} to {int(high):,}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float within [low, high]."""
    if not _is_real(value) or not math.isfinite(value) or not low <= value <= high:
        span = f" from {low:g} to {high:g}" if math.isfinite(low) or math.isfinite(high) else ""
        raise ValueError(f"{name} must be a finite number{span}, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Return `value` as a finite float above zero."""
    if not _is_real(value) or not 0 < value < math.inf:
        raise ValueError(f"{name} must be a finite number above zero, not {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool. Text such as "no" would count as true, so it is refused."""
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def bare(name: str) -> str:
    return "".join(letter for letter in name.lower() if letter not in " \t-_./")


def choice(what: str, value: object, choices: Iterable[str]) -> str:
    """Return the choice that `value` spells, forgiving case, spaces and punctuation."""
    known = {bare(name): name for name in choices}
    if isinstance(value, str) and bare(value) in known:
        return known[bare(value)]
    close = difflib.get_close_matches(bare(str(value)), known, n=1)
    hint = f" (did you mean {known[close[0]]!r}?)" if close else ""
    raise ValueError(f"unknown {what} {value!r}{hint}; choose from: {', '.join(known.values()) or 'none'}")


def numeric(name: str, values: Any, kinds: str = "biuf") -> Array:
    """Return `values` as an array whose dtype is one of numpy's `kinds`."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise ValueError(f"{name} must hold {wanted}, not {array.dtype}")
    return array


def bits(name: str, values: Any) -> Array:
    """Return `values` as uint8, refusing anything but 0 and 1."""
    array = numeric(name, values)
    if array.dtype == np.uint8 and array.max(initial=0) <= 1:
        return array
    stray = (array != 0) & (array != 1)
    if stray.any():
        raise ValueError(f"{name} must hold only 0 and 1 (one bit an item), but holds {array[stray][0]}")
    return array.astype(np.uint8)


def rows(name: str, array: Array, length: int) -> Array:
    """Return an array of shape (..., length) as contiguous rows."""
    if array.ndim == 0 or array.shape[-1] != length:
        raise ValueError(f"{name} must have shape (..., {length}), not {array.shape}")
    return np.require(array.reshape(-1, length), requirements="CA")
