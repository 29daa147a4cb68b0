"""Constellations, and the mapping of bits to their points."""

from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Array

_MOST_BITS = 12


class Constellation:
    """Complex points in the order of their labels. A label's highest bit comes first in a bit stream.

    >>> Constellation([-1, 1]).map([1, 0]).real.tolist()
    [1.0, -1.0]
    """

    def __init__(self, points: Any) -> None:
        self.points: Array = checks.numeric("a constellation's points", points, "iufc").astype(np.complex64)
        self.bits_per_symbol = max(self.points.size.bit_length() - 1, 1)
        if self.points.shape != (2**self.bits_per_symbol,) or self.bits_per_symbol > _MOST_BITS:
            raise ValueError(
                f"a constellation needs 2, 4, 8... up to {2**_MOST_BITS} points, not {self.points.size}"
            )
        if not (np.isfinite(self.points).all() and self.points.any()):
            raise ValueError("a constellation's points must be finite, and not all zero")

    @property
    def energy(self) -> float:
        """The mean energy of a symbol (Es)."""
        return float(np.mean(np.abs(self.points.astype(complex)) ** 2))

    def map(self, bits: Any) -> Array:
        """Return the symbols for bits of shape (..., symbols * bits_per_symbol)."""
        array = checks.bits("bits", bits)
        if array.ndim == 0 or array.shape[-1] % self.bits_per_symbol:
            raise ValueError(
                f"bits of shape {array.shape} are not whole symbols of {self.bits_per_symbol} bits"
            )
        labels = array[..., :: self.bits_per_symbol].astype(np.uint16)
        for bit in range(1, self.bits_per_symbol):
            labels = labels << 1 | array[..., bit :: self.bits_per_symbol]
        return self.points[labels]


def _square(levels: list[int]) -> Array:
    points = np.add.outer(levels, 1j * np.array(levels)).ravel()
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


_NAMED = {
    "bpsk": np.array([-1, 1]),
    "qpsk": _square([-1, 1]),
    "8psk": np.exp(0.25j * np.pi * np.array([0, 1, 3, 2, 7, 6, 4, 5])),
    "16qam": _square([-3, -1, 3, 1]),
}
MODULATIONS = tuple(_NAMED)


def _from_radio_object(source: Any) -> Constellation:
    if source.dimensionality() != 1:
        raise ValueError(
            f"the constellation has {source.dimensionality()} samples a symbol; only 1 is supported"
        )
    points, labels = np.array(source.points()), list(source.pre_diff_code())
    return Constellation(points[labels] if source.apply_pre_diff_code() and labels else points)


def constellation(source: Any) -> Constellation:
    """Return a Constellation from a name, a list of points or a GNU Radio constellation object.

    The named ones (`MODULATIONS`) have Gray labels and unit energy. An object's points keep their scale,
    and are labelled as GNU Radio's modulator sends them: through its pre-differential code, if it uses one.
    """
    if isinstance(source, Constellation):
        return source
    if isinstance(source, str):
        return Constellation(_NAMED[checks.choice("modulation", source, _NAMED)])
    return _from_radio_object(source) if hasattr(source, "pre_diff_code") else Constellation(source)
