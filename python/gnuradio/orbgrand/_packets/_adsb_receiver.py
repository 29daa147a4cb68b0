"""The ADS-B receiver."""

from typing import Any

import numpy as np
import pmt

from orbgrand._kernels.warming import postponing
from orbgrand._support.checks import Array

from .._base import EndAwareBlock, Wrapper, make_pdu

_OUT = pmt.intern("out")


class _Receiving(EndAwareBlock):
    def __init__(self, receiver: Any, print_frames: bool) -> None:
        super().__init__("adsb_receiver", np.complex64, [])
        self._receiver = receiver
        self._print_frames = print_frames
        self.frames = 0
        self._taken = self._origin = 0  # samples: in all, and when the receiver last started afresh
        self.message_port_register_out(_OUT)

    def _feed(self, items: Array) -> None:
        self._report(self._receiver.feed(items))
        self._taken += len(items)

    def _finish(self) -> None:
        self._report(self._receiver.finish())
        self._origin = self._taken

    def stop(self) -> bool:
        self._finish()
        return super().stop()

    def _report(self, frames: list[Any]) -> None:
        self.frames += len(frames)
        for frame in frames:
            details = {
                "sample": self._origin + frame.sample,
                "flips": frame.flips,
                "confidence": frame.confidence,
            }
            self.message_port_pub(_OUT, make_pdu(pmt.PMT_NIL, details, np.frombuffer(frame.data, np.uint8)))
            if self._print_frames:
                print(f"{frame}\n", end="", flush=True)


class adsb_receiver(Wrapper):
    """Finds and decodes ADS-B frames (DF17 and DF18).

    Input: complex samples tuned to 1090 MHz, at any level.
    Port "out": a PDU of 14 bytes per frame, with sample, flips and confidence in its metadata.

    Args:
        print_frames: also print each frame as "*hex;".
        options: the keywords of `orbgrand.adsb.Receiver`.
    """

    @postponing()
    def __init__(
        self, sample_rate: float = 2e6, algorithm: str = "ml", *, print_frames: bool = False, **options: Any
    ) -> None:
        from orbgrand.adsb import Receiver

        receiving = _Receiving(Receiver(sample_rate, algorithm, **options), print_frames)
        super().__init__(receiving, ["out"])
        self._receiving = receiving

    def frames(self) -> int:
        """Return the number of frames decoded."""
        return self._receiving.frames
