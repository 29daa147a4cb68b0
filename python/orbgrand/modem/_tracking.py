"""Demapping a stream whose amplitude and noise power are unknown."""

from typing import Any

import numpy as np

from .._kernels.jit import kernel
from .._support.checks import Array
from ._demapper import Demapper, _demap
from ._matching import Matched, checked_symbols, match, new_matched
from ._models import write_soft_bits
from ._noise import fit_noise

_FIRST_WINDOW = 16  # symbols: few are demapped with a mere guess
WINDOW = 1024  # symbols, which give the noise power to about 3%
FIRST_ES_N0 = 4.0  # 6 dB, where short codes usually work

_STATE = np.dtype(
    [
        ("amplitude", "f8"),
        ("noise_power", "f8"),
        ("size", "i8"),  # of the window that is being filled
        ("filled", "i8"),
        ("finite", "i8"),  # of the symbols in it
    ],
    align=True,
)


@kernel
def _track(
    model: Any, energy: float, window: Matched, states: Array, symbols: Array, gains: Array, llr: Array
) -> None:
    state = states[0]
    bits = len(llr) // max(len(symbols), 1)
    start = 0
    while start < len(symbols):
        stop = min(start + state.size - state.filled, len(symbols))
        state.finite += match(symbols[start:stop], gains[start:stop], window, state.filled)
        soft = llr[start * bits : stop * bits]
        write_soft_bits(model, window, state.filled, state.amplitude, state.noise_power, soft)
        state.filled += stop - start
        start = stop
        if state.filled == state.size:
            fit = fit_noise(model, energy, window, state.size, state.finite)
            if fit.amplitude:
                state.amplitude = fit.amplitude
                state.noise_power = fit.noise_power
            state.size = min(2 * state.size, WINDOW)
            state.filled = 0
            state.finite = 0


class TrackingDemapper:
    """Demaps each window of a stream with estimates from the window before.

    Windows double from 16 symbols to 1,024 and lie at fixed places, so the way in which the stream is cut
    changes nothing. The first is demapped as if at the constellation's own scale and an Es/N0 of 6 dB.

    Attributes:
        amplitude, noise_power: the current estimates.
    """

    def __init__(self, demapper: Demapper) -> None:
        self._bits = demapper.constellation.bits_per_symbol
        self._energy = demapper.constellation.energy
        self._model = demapper._new_model()
        self._window = new_matched(WINDOW)
        self._scratch = new_matched(WINDOW)
        self._state = np.zeros(1, _STATE)
        self._state["size"] = _FIRST_WINDOW
        self.amplitude = 1.0
        self.noise_power = self._energy / FIRST_ES_N0

    def demap(self, symbols: Any, gains: Any = None) -> Array:
        """Return the soft bits of the stream's next symbols."""
        symbols, gains = checked_symbols(symbols, gains)
        llr = np.empty(len(symbols) * self._bits, np.float32)
        self._demap_into(llr, symbols, gains, None)
        return llr

    def _demap_into(self, llr: Array, symbols: Array, gains: Array, noise_power: float | None) -> None:
        """Take checked symbols. With a `noise_power`, they are demapped by that and teach nothing."""
        if noise_power is not None:
            _demap(self._model, self._scratch, noise_power, symbols, gains, llr)
            return
        self._state["amplitude"] = self.amplitude
        self._state["noise_power"] = self.noise_power
        _track(self._model, self._energy, self._window, self._state, symbols, gains, llr)
        self.amplitude = float(self._state["amplitude"][0])
        self.noise_power = float(self._state["noise_power"][0])
