"""Constellations, and the mapping of bits to their points."""

from typing import Any

import numpy as np

from .._kernels.jit import kernel
from .._support import checks
from .._support.checks import Array

_MOST_BITS = 12  # 4096-QAM, the largest in use


@kernel
def _map(points: Array, bits: Array, symbols: Array) -> bool:
    """Return whether every bit was 0 or 1."""
    size = len(bits) // max(len(symbols), 1)
    seen = np.uint8(0)
    for index in range(len(bits)):
        seen |= bits[index]
    if seen > 1:
        return False
    if size == 1:  # BPSK has the most symbols for its bits, and is worth a loop without an inner one
        for index in range(len(symbols)):
            symbols[index] = points[bits[index]]
        return True
    for index in range(len(symbols)):
        label = np.uint64(0)
        for bit in range(size):
            label = label << np.uint64(1) | bits[np.uint64(index * size + bit)]
        symbols[index] = points[label]
    return True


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
        # By label: its point's index, which is also what differential coding adds to the last index.
        self._pre_differential: Array = np.arange(len(self.points))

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
        *leading, length = array.shape
        symbols = np.empty((*leading, length // self.bits_per_symbol), np.complex64)
        self._map_into(symbols.reshape(-1), np.require(array.ravel(), requirements="CAW"))
        return symbols

    def _map_into(self, symbols: Array, bits: Array) -> None:
        if not _map(self.points, bits, symbols):
            checks.bits("the bits to map", bits)  # raises, and names the stray value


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


def _rotation_indices(points: Array) -> Array:
    """Index points so that a rotation which maps them onto themselves adds the same to every index."""
    radii = np.abs(points)
    sectors = len(points) if np.allclose(radii, radii[0]) else 4  # PSK, or square QAM
    turns = np.round(np.angle(points / points[0]) / (2 * np.pi) * sectors, 4) % sectors
    order = np.lexsort((-radii.round(4), turns))  # by angle, and then from the outside in
    return np.argsort(order)


def _from_name(name: str) -> Constellation:
    made = Constellation(_NAMED[checks.choice("modulation", name, _NAMED)])
    made._pre_differential = _rotation_indices(made.points)
    return made


def _from_radio_object(source: Any) -> Constellation:
    if source.dimensionality() != 1:
        raise ValueError(
            f"the constellation has {source.dimensionality()} samples per symbol; only 1 is supported"
        )
    points, labels = np.array(source.points()), list(source.pre_diff_code())
    if not (source.apply_pre_diff_code() and labels):
        return Constellation(points)
    made = Constellation(points[labels])
    made._pre_differential = np.array(labels)
    return made


def constellation(source: Any) -> Constellation:
    """Return a Constellation from a name, a list of points or a GNU Radio constellation object.

    The named ones (`MODULATIONS`) have Gray labels and unit energy. An object's points keep their scale,
    and are labelled as GNU Radio's modulator sends them: through its pre-differential code, if it uses one.
    A named one has such a code too, with which differential coding does not mind a turned phase.
    """
    if isinstance(source, Constellation):
        return source
    if isinstance(source, str):
        return _from_name(source)
    return _from_radio_object(source) if hasattr(source, "pre_diff_code") else Constellation(source)
