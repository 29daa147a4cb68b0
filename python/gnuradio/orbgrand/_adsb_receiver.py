"""The ADS-B receiver."""

from typing import Any

import numpy as np
import pmt

from orbgrand._support.checks import Array

from ._block import Block
from ._pdu_block import make_pdu


class adsb_receiver(Block):
    """Finds and decodes ADS-B frames (DF17 and DF18).

    Input: complex samples tuned to 1090 MHz, at any level.
    Port "out": a PDU of 14 bytes a frame, with sample, flips and confidence in its metadata.

    Args:
        print_frames: also print each frame as "*hex;".
        options: the keywords of `orbgrand.adsb.Receiver`.
    """

    def __init__(
        self, sample_rate: float = 2e6, algorithm: str = "ml", *, print_frames: bool = False, **options: Any
    ) -> None:
        from orbgrand.adsb import Receiver

        receiver = Receiver(sample_rate, algorithm, **options)
        super().__init__("adsb_receiver", [np.complex64], [])
        self._receiver, self._print_frames, self._frames = receiver, print_frames, 0
        self._taken = self._origin = 0  # samples: in all, and when the receiver last started afresh
        self.message_port_register_out(pmt.intern("out"))

    def frames(self) -> int:
        """Return the number of frames decoded."""
        return self._frames

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        self._report(self._receiver.feed(inputs[0]))
        self._taken += len(inputs[0])
        self.consume_each(len(inputs[0]))
        return len(inputs[0])

    def stop(self) -> bool:
        self._report(self._receiver.finish())
        self._origin = self._taken
        return super().stop()

    def _report(self, frames: list[Any]) -> None:
        self._frames += len(frames)
        for frame in frames:
            details = {
                "sample": self._origin + frame.sample,
                "flips": frame.flips,
                "confidence": frame.confidence,
            }
            self.message_port_pub(
                pmt.intern("out"), make_pdu(pmt.PMT_NIL, details, np.frombuffer(frame.data, np.uint8))
            )
            if self._print_frames:
                print(f"{frame}\n", end="", flush=True)
