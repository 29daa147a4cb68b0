"""A Soapy device's gain, set by hand."""

import logging
from typing import Any

from orbgrand._support import checks

from ._drivers import quirks_of

# SDRplay's two stages. They are reductions, and its overall gain spreads a value over them wrongly.
_REDUCTIONS = ("IFGR", "RFGR")


class GainControl:
    def __init__(self, block: Any, driver: str, is_transmitter: bool) -> None:
        self._block = block
        self._driver = driver
        self._quirks = quirks_of(driver)
        self._is_transmitter = is_transmitter
        self._has_reductions = set(_REDUCTIONS) <= set(block.list_gains(0))

    def _range(self) -> tuple[float, float]:
        if self._has_reductions:
            stages = [self._block.get_gain_range(0, name) for name in _REDUCTIONS]
            return 0.0, sum(stage.maximum() - stage.minimum() for stage in stages)
        offered = self._block.get_gain_range(0)
        if self._is_transmitter:
            return offered.minimum(), offered.maximum()
        return offered.minimum(), min(offered.maximum(), self._quirks.most_receive_gain)

    def _switch_agc_off(self) -> None:
        """Several radios start with it on, and it then overrides the gain."""
        if not self._is_transmitter and self._block.has_gain_mode(0):
            self._block.set_gain_mode(0, False)

    def begin(self) -> None:
        """Call this before tuning. Some transmitters start near full power."""
        self._switch_agc_off()
        if self._is_transmitter:
            self._block.set_gain(0, self._range()[0])

    def finish(self, gain: float) -> None:
        """Call this after all else."""
        self._switch_agc_off()
        self.set(gain)
        heard = self._quirks.first_heard_gain
        if self._is_transmitter and heard and gain == self._range()[0]:
            logging.getLogger("gnuradio.orbgrand").warning(
                "a gain of %g is the least that %s has, and too weak to be heard; through 30 dB, try %g",
                *(gain, self._driver, heard),
            )

    def set(self, gain: float) -> None:
        low, high = self._range()
        is_in_range = low <= checks.real("gain", gain) <= high
        has_range = low < high
        if has_range and not is_in_range:
            raise ValueError(f"the gain of {self._driver} must be from {low:g} to {high:g} dB, not {gain:g}")
        if not self._has_reductions:
            self._block.set_gain(0, gain)
            return
        for name in _REDUCTIONS:
            stage = self._block.get_gain_range(0, name)
            span = stage.maximum() - stage.minimum()
            self._block.set_gain(0, name, round(stage.maximum() - gain / high * span))
