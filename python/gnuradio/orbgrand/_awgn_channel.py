"""The AWGN channel."""

from typing import Any

import numpy as np
import pmt

import orbgrand
from orbgrand import modem
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.patterns import llr_mean

from ._block import Block
from ._tags import EBN0, NOISE_POWER

_JUDGED = 1024  # symbols
_BATCH = 2**16  # symbols; noise is drawn in whole batches, so that it does not depend on the scheduler


class awgn_channel(Block):
    """Adds complex Gaussian noise for an Eb/N0, with exact tails and no delay.

    Input and output: complex symbols, one sample each.
    The first symbol, and the first after each change, is tagged "noise_power" and "ebn0_db".

    Args:
        code: the code, or just its rate.
        constellation: what the symbols are drawn from, as for `soft_demapper`. It sets their energy.
    """

    def __init__(self, ebn0_db: float, code: Any, constellation: Any = "bpsk", seed: int = 0) -> None:
        super().__init__("awgn_channel", [np.complex64], [np.complex64])
        is_code = isinstance(code, orbgrand.Code | str)
        self._rate = orbgrand.code(code).rate if is_code else checks.real("the code rate", code, 1e-6, 1)
        points = modem.constellation(constellation)
        self._bit_energy = points.energy / points.bits_per_symbol
        self._powers = np.abs(points.points) ** 2
        self._first: Array | None = np.empty(0, np.complex64)
        self._rng = np.random.Generator(np.random.SFC64(checks.whole("seed", seed, 0)))
        self._noise = self._draw()
        self._tagged: tuple[float, float] | None = None
        self.set_ebn0_db(ebn0_db)
        self._ask_for_buffers(1, 2 * _BATCH)

    def set_ebn0_db(self, ebn0_db: float) -> None:
        noise_power = 4 * self._bit_energy / llr_mean(self._rate, ebn0_db)
        self._setting = float(ebn0_db), noise_power

    def noise_power(self) -> float:
        """Return N0, the noise's variance per complex sample."""
        return self._setting[1]

    def start(self) -> bool:
        self._tagged = None  # a restart may drop the tags that were on their way
        return super().start()

    def _draw(self) -> Array:
        return modem.normals(self._rng, 2 * _BATCH)

    def _check_energy(self, symbols: Array) -> None:
        """Say once if the first symbols are not of the constellation's energy, which sets the noise."""
        if self._first is None:
            return
        self._first = np.concatenate([self._first, symbols[: _JUDGED - len(self._first)]])
        if len(self._first) == _JUDGED:
            powers, self._first = np.abs(self._first) ** 2, None
            if not 0.9 * self._powers.min() <= powers.mean() <= 1.1 * self._powers.max():
                self._warn(
                    f"the symbols' energy is {powers.mean():.3g}, not {self._powers.mean():.3g}, "
                    "so the Eb/N0 is wrong: give this block the constellation that is sent"
                )

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        setting, count = self._setting, min(len(inputs[0]), len(outputs[0]))
        if setting != self._tagged:
            self._tagged = setting
            for key, value in zip((EBN0, NOISE_POWER), setting, strict=True):
                self.add_item_tag(0, self.nitems_written(0), key, pmt.from_double(value))
        self._check_energy(inputs[0][:count])
        room, deviation = outputs[0][:count].view(np.float32), np.float32((setting[1] / 2) ** 0.5)
        while len(room):
            noise, self._noise = np.split(self._noise if len(self._noise) else self._draw(), [len(room)])
            np.multiply(noise, deviation, out=room[: len(noise)])
            room = room[len(noise) :]
        outputs[0][:count] += inputs[0][:count]
        self.consume_each(count)
        return count
