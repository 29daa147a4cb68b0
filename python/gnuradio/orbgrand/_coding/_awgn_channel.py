"""The AWGN channel."""

from typing import Any

import numpy as np
import pmt

import orbgrand
from orbgrand import modem
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.diagnosis import Chain, ChannelSetup, ChannelWatch, SenderSetup
from orbgrand.framing import AUTO
from orbgrand.patterns import llr_mean

from .._base import BATCH_ITEMS, EBN0, NOISE_POWER, Block


class awgn_channel(Block):
    """Adds complex Gaussian noise for an Eb/N0, with exact tails and no delay.

    Input and output: complex symbols, one sample each.
    The first symbol, and the first after each change, is tagged "noise_power" and "ebn0_db".

    Args:
        code: the code, or just its rate.
        constellation: what the symbols are drawn from, as for `soft_demapper`. It sets their energy.
            "auto" takes that of the `mapper` or `link_transmitter` that feeds this block, when the flowgraph
            starts, and otherwise "bpsk".
    """

    def __init__(self, ebn0_db: float, code: Any, constellation: Any = "bpsk", seed: int = 0) -> None:
        super().__init__("awgn_channel", [np.complex64], [np.complex64])
        self._code = orbgrand.code(code) if isinstance(code, orbgrand.Code | str) else None
        self._rate = self._code.rate if self._code else checks.real("the code rate", code, 1e-6, 1)
        self._is_auto = isinstance(constellation, str) and constellation == AUTO
        self._points = modem.constellation("bpsk" if self._is_auto else constellation)
        self._bit_energy = self._points.energy / self._points.bits_per_symbol
        self._noise = modem.NoiseSource(checks.whole("seed", seed, 0))
        self._watch: ChannelWatch | None = None
        self._tagged: tuple[float, float] | None = None
        self.set_ebn0_db(ebn0_db)
        self._ask_for_buffers(1, BATCH_ITEMS)

    def set_ebn0_db(self, ebn0_db: float) -> None:
        noise_power = 4 * self._bit_energy / llr_mean(self._rate, ebn0_db)
        self._setting = float(ebn0_db), noise_power  # one object, so that the stream never sees half of it

    def noise_power(self) -> float:
        """Return N0, the noise's variance per complex sample."""
        return self._setting[1]

    def _meet(self, chain: Chain) -> None:
        self._tagged = None  # a restart may drop the tags that were on their way
        sender = chain.before(SenderSetup)
        if self._is_auto and sender:
            self._points = sender.constellation
            self._bit_energy = sender.bit_energy
            self.set_ebn0_db(self._setting[0])
        if self._watch is None:
            self._watch = ChannelWatch(
                ChannelSetup(self._points, self._bit_energy, self._code), chain, self._warn
            )

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        ebn0_db, noise_power = setting = self._setting
        if setting != self._tagged:
            self._tagged = setting
            self.add_item_tag(0, self.nitems_written(0), EBN0, pmt.from_double(ebn0_db))
            self.add_item_tag(0, self.nitems_written(0), NOISE_POWER, pmt.from_double(noise_power))
        symbols = inputs[0][: len(outputs[0])]
        if self._watch:
            self._watch.see(symbols)
        self._noise.add(symbols, noise_power, outputs[0])
        self.consume_each(len(symbols))
        return len(symbols)
