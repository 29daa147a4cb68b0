"""The packet receiver."""

from typing import Any

import numpy as np
import pmt

from orbgrand._kernels.warming import postponing
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.packet import MODES, Formatter, Packet, Receiver

from .._base import EndAwareBlock, Wrapper
from ._hdlc_deframer import packet_pdu


class _Receiving(EndAwareBlock):
    def __init__(self, receiver: Receiver, formatter: Formatter | None) -> None:
        super().__init__("packet_receiver", np.float32, [])
        self._receiver = receiver
        self._formatter = formatter
        self._most_items = 2**15  # under a second of audio, so that the flowgraph can stop soon
        self.message_port_register_out(pmt.intern("out"))

    def _feed(self, items: Array) -> None:
        self._report(self._receiver.feed(items))

    def _finish(self) -> None:
        self._report(self._receiver.finish())

    def _report(self, packets: list[Packet]) -> None:
        for packet in packets:
            self.message_port_pub(pmt.intern("out"), packet_pdu(packet, "sample"))
            if self._formatter:
                print(self._formatter.format(packet.data).decode(), end="", flush=True)


class packet_receiver(Wrapper):
    """Demodulates, deframes and repairs AX.25 or AIS packets.

    Input: float32 audio from an FM demodulator.
    Port "out": PDUs as from `hdlc_deframer`, with sample in place of symbol.

    Args:
        print_frames: also print each frame, as monitor text or AIS sentences.
        The others are those of `orbgrand.packet.Receiver`.
    """

    @postponing()
    def __init__(
        self, sample_rate: float, mode: str = "afsk1200", *, print_frames: bool = False, **options: Any
    ) -> None:
        formatter = Formatter(checks.choice("mode", mode, MODES)) if print_frames else None
        super().__init__(_Receiving(Receiver(sample_rate, mode, **options), formatter), ["out"])
