"""The soft demapper."""

from typing import Any

import numpy as np
import pmt

from orbgrand._support.checks import Array
from orbgrand.modem import Demapper, TrackingDemapper, checked_noise_power

from ._frame_block import FrameBlock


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
        self._demapper, self._tracker = demapper, TrackingDemapper(demapper)
        self._noise_tag = pmt.intern(noise_tag) if noise_tag else None
        self.set_noise_power(noise_power)
        self.message_port_register_in(pmt.intern("noise_power"))
        self.set_msg_handler(pmt.intern("noise_power"), self._on_noise_power)
        demapper.demap(0, 1)  # compile before the stream starts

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

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        streams = [frames.ravel() for frames in self._take_frames(inputs, outputs)]
        count, read = len(streams[0]), self.nitems_read(0)
        tags = self.get_tags_in_window(0, 0, count, self._noise_tag) if self._noise_tag is not None else []
        start = 0
        for tag in sorted(tags, key=lambda tag: tag.offset):
            self._demap(streams, start, tag.offset - read, outputs[0])
            self._on_noise_power(tag.value)
            start = tag.offset - read
        self._demap(streams, start, count, outputs[0])
        self._carry_tags(count)
        self._consume(count)
        return count * self._given

    def _demap(self, streams: list[Array], start: int, stop: int, output: Array) -> None:
        symbols, gains = streams[0][start:stop], streams[1][start:stop] if len(streams) > 1 else None
        noise = self._given_noise
        soft = self._demapper.demap(symbols, noise, gains) if noise else self._tracker.demap(symbols, gains)
        output[start * self._given : stop * self._given] = soft
