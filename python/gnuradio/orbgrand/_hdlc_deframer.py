"""The HDLC deframer."""

from typing import Any

import numpy as np
import pmt

from orbgrand._support.checks import Array
from orbgrand.packet import Deframer, Packet

from ._block import Block
from ._pdu_block import make_pdu

_JUDGED = 2000  # symbols


def packet_pdu(packet: Packet, place: str) -> Any:
    details = {"repaired": packet.repaired, "odds": packet.odds, place: packet.end}
    return make_pdu(pmt.PMT_NIL, details, np.frombuffer(packet.data, np.uint8))


class hdlc_deframer(Block):
    """Finds HDLC frames, such as AX.25's, and repairs those that fail their check.

    Input: float32 NRZI soft symbols, of any scale or sign.
    Port "out": a PDU of bytes a frame, without the FCS. Its metadata has repaired (symbols), odds, and
    symbol, the place in the stream where it ends.

    The arguments are those of `orbgrand.packet.Deframer`.
    """

    def __init__(self, g3ruh: bool = False, **options: Any) -> None:
        deframer = Deframer(g3ruh, **options)
        super().__init__("hdlc_deframer", [np.float32], [])
        self._deframer, self._frames, self._repaired = deframer, 0, 0
        self._unsigned = 0  # positive symbols so far, or -1 once the sign is settled
        self.message_port_register_out(pmt.intern("out"))

    def frames(self) -> int:
        """Return the number of frames given out."""
        return self._frames

    def repaired(self) -> int:
        """Return how many of them needed repair."""
        return self._repaired

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if self._unsigned >= 0:
            self._unsigned = -1 if (inputs[0] < 0).any() else self._unsigned + np.count_nonzero(inputs[0] > 0)
            if self._unsigned > _JUDGED:
                self._unsigned = -1
                self._warn(
                    "no symbol is negative. The input must be signed soft symbols, from before any slicer"
                )
        for packet in self._deframer.feed(inputs[0]):
            self._frames, self._repaired = self._frames + 1, self._repaired + (packet.repaired > 0)
            self.message_port_pub(pmt.intern("out"), packet_pdu(packet, "symbol"))
        self.consume_each(len(inputs[0]))
        return len(inputs[0])
