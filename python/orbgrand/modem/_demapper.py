"""The soft demapper."""

from typing import Any

import numpy as np

from .._kernels.jit import kernel
from .._support import checks
from .._support.checks import Array
from . import _constellation
from ._antipodal import antipodal_model
from ._any_points import any_points_model
from ._matching import Matched, checked_symbols, match, new_matched
from ._models import write_soft_bits

_CHUNK = 256  # symbols, whose matched rows then stay in the first-level cache
_LEAST_NOISE_POWER = 1e-300


@kernel
def _demap(model: Any, matched: Matched, noise: float, symbols: Array, gains: Array, llr: Array) -> None:
    bits = len(llr) // max(len(symbols), 1)
    for start in range(0, len(symbols), _CHUNK):
        stop = min(start + _CHUNK, len(symbols))
        match(symbols[start:stop], gains[start:stop], matched, 0)
        write_soft_bits(model, matched, 0, 1.0, noise, llr[start * bits : stop * bits])


def checked_noise_power(noise_power: Any) -> float:
    """Return N0 as a float whose inverse is finite."""
    return max(checks.positive("noise_power", noise_power), _LEAST_NOISE_POWER)


class Demapper:
    """Turns complex symbols into true LLRs, ln P(1)/P(0), finite for any input.

    Args:
        constellation: anything that `orbgrand.modem.constellation` takes.
        method: "exact", or "max-log", which keeps only the nearest point on each side.

    >>> Demapper("bpsk").demap([0.5, -1.0], noise_power=2.0).tolist()
    [1.0, -2.0]
    """

    def __init__(self, constellation: Any, method: str = "exact") -> None:
        self.constellation = _constellation.constellation(constellation)
        self._points = self.constellation.points.astype(complex)
        self._is_exact = checks.choice("demapping method", method, ("exact", "max-log")) == "exact"
        self._antipodal = antipodal_model(self._points)

    def _new_model(self) -> Any:
        """Return the constellation as kernels take it, with scratch space for one thread."""
        return self._antipodal or any_points_model(self._points, self._is_exact)

    def demap(self, symbols: Any, noise_power: float, gains: Any = None) -> Array:
        """Return float32 soft bits of shape (..., symbols * bits_per_symbol), highest bit first.

        The model is symbol = gain * point + noise, where `noise_power` (N0) is the noise's variance per
        complex sample. A symbol or gain that is not finite gives zeros: an erasure.
        """
        noise_power = checked_noise_power(noise_power)
        flat, factors = checked_symbols(symbols, gains)
        bits = self.constellation.bits_per_symbol
        llr = np.empty(len(flat) * bits, np.float32)
        _demap(self._new_model(), new_matched(_CHUNK), noise_power, flat, factors, llr)
        *leading, length = np.shape(symbols) or (1,)
        return llr.reshape(*leading, length * bits)
