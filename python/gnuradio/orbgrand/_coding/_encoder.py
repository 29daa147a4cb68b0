"""The stream encoder."""

import numpy as np

import orbgrand
from orbgrand._support.checks import Array
from orbgrand.diagnosis import EncoderSetup, PaddingWatch
from orbgrand.framing import PacketEncoder, items_for, to_bits

from .._base import Converted, FrameBlock, Handled, Packet, PacketStream


class encoder(FrameBlock):
    """Encodes a stream of messages.

    Input: bytes, k bits per frame, one bit per byte; or with `packed`, ceil(k / 8) bytes per frame.
    Output: bytes, n bits per frame, one bit per byte.

    Tags keep their place within a frame, and the value of `length_tag` is scaled to the output.

    Args:
        variable_length: take tagged packets of any length, and encode each as `pdu_encoder` does.
    """

    _REMEDY_FOR_REMAINDERS = ". For packets of any length, turn Variable Length on"

    def __init__(
        self,
        code: orbgrand.Code | str,
        *,
        packed: bool = False,
        length_tag: str = "packet_len",
        variable_length: bool = False,
    ) -> None:
        code = orbgrand.code(code)
        super().__init__("encoder", [np.uint8], [np.uint8], items_for(code.k, packed), code.n, length_tag)
        self._code = code
        self._packed = packed
        self._watch = PaddingWatch(code, self._warn)
        self._setup = EncoderSetup(code)
        self._encoder = PacketEncoder(code, packed, variable_length)
        if variable_length:
            self._packets = PacketStream(self, length_tag, self._encode_packet)

    def _encode_packet(self, packet: Packet) -> Converted:
        return Converted(self._encoder.encode(packet.items).ravel(), {})

    def _work_on_frames(self, frames: list[Array], room: Array) -> Handled:
        if self._packed:
            self._watch.see(frames[0])
        messages = to_bits(self._code, frames[0], self._code.k, self._packed)
        words = room[: len(messages) * self._code.n].reshape(len(messages), -1)
        self._code._encode_into(words, messages)
        return Handled(len(words), words.size)
