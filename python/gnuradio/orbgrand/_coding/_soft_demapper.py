"""The soft demapper."""

from typing import Any

import numpy as np
import pmt

from orbgrand._support.checks import Array
from orbgrand.diagnosis import DemapperSetup
from orbgrand.modem import NO_GAINS, Demapper, TrackingDemapper, checked_noise_power

from .._base import FrameBlock, Handled


class soft_demapper(FrameBlock):
    """Turns symbols into true LLRs.

    Input: complex symbols and, with `gains`, a second input with each symbol's channel gain.
    Output: float32 ln P(1)/P(0), highest bit of each symbol first.
    Message port "noise_power": a number, or a pair that ends in one, sets the noise power.

    Args:
        constellation: a GNU Radio constellation object, a list of points, or "bpsk", "qpsk", "8psk", "16qam".
        noise_power: N0, the noise's variance per complex sample; None estimates it, and the amplitude too.
        method: "exact" or "max-log".
        noise_tag: a tag with this key sets the noise power from its symbol on.
    """

    def __init__(
        self,
        constellation: Any,
        noise_power: float | None = None,
        method: str = "exact",
        *,
        gains: bool = False,
        noise_tag: str = "",
        length_tag: str = "packet_len",
    ) -> None:
        demapper = Demapper(constellation, method)
        bits = demapper.constellation.bits_per_symbol
        super().__init__(
            "soft_demapper", [np.complex64] * (1 + bool(gains)), [np.float32], 1, bits, length_tag
        )
        self._tracker = TrackingDemapper(demapper)
        self._setup = DemapperSetup(demapper.constellation)
        self._noise_tag = pmt.intern(noise_tag) if noise_tag else None
        self.set_noise_power(noise_power)
        self.message_port_register_in(pmt.intern("noise_power"))
        self.set_msg_handler(pmt.intern("noise_power"), self._on_noise_power)
        demapper.demap([], 1)  # compile both ways before the stream starts
        self._tracker.demap([])

    def set_noise_power(self, noise_power: float | None) -> None:
        """Set N0, or with None go over to estimating it."""
        self._given_noise = None if noise_power is None else checked_noise_power(noise_power)

    def noise_power(self) -> float:
        """Return the N0 in use, given or estimated."""
        return self._given_noise or self._tracker.noise_power

    def _on_noise_power(self, message: Any) -> None:
        while pmt.is_pair(message):  # a dictionary of one entry is a pair too
            message = pmt.car(message) if pmt.is_null(pmt.cdr(message)) else pmt.cdr(message)
        try:
            is_number = pmt.is_real(message) or pmt.is_integer(message)
            self.set_noise_power(pmt.to_python(message) if is_number else str(message))  # type: ignore[arg-type]
        except ValueError as error:
            self._warn(f"{error}; the noise power is unchanged")

    def _work_on_frames(self, frames: list[Array], room: Array) -> Handled:
        symbols = frames[0].ravel()
        gains = frames[1].ravel() if len(frames) > 1 else NO_GAINS

        def demap(start: int, stop: int) -> None:
            llr = room[start * self._given : stop * self._given]
            self._tracker._demap_into(llr, symbols[start:stop], gains[start:stop], self._given_noise)

        done = 0
        for place, noise_power in self._noise_tags(len(symbols)):
            demap(done, place)
            self._on_noise_power(noise_power)
            done = place
        demap(done, len(symbols))
        return Handled(len(symbols), len(symbols) * self._given)

    def _noise_tags(self, count: int) -> list[tuple[int, Any]]:
        if self._noise_tag is None:
            return []
        tags = sorted(self.get_tags_in_window(0, 0, count, self._noise_tag), key=lambda tag: tag.offset)
        return [(tag.offset - self.nitems_read(0), tag.value) for tag in tags]
