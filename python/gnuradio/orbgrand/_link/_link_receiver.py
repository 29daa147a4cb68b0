"""The test link's receiver."""

import time
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

import orbgrand
from orbgrand._kernels.warming import postponing
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.diagnosis import ReceiverSetup
from orbgrand.link import BurstFormat, LinkStatus, Receiver, TimedBurst

from .._base import CLIPPING, EBN0, FRAMES_MISSED, EndAwareBlock, Wrapper

_STATUS = pmt.intern("status")
_STATUS_SECONDS = 0.25  # as often as a display is worth redrawing
_BATCH_BITS = 2**17  # about what one call's samples can give


class _Receiving(EndAwareBlock):
    def __init__(self, receiver: Receiver, burst_bits: int) -> None:
        super().__init__("link_receiver", np.complex64, [np.float32, np.complex64])
        self._receiver = receiver
        self._setup = ReceiverSetup()
        self._clipping = 0.0
        self._published_at = 0.0
        self._ready: deque[TimedBurst] = deque()
        self._ask_for_buffers(burst_bits, burst_bits * max(_BATCH_BITS // burst_bits, 2))
        self.message_port_register_out(_STATUS)

    def status(self) -> LinkStatus:
        return self._receiver.status(self._clipping)

    def start(self) -> bool:
        self._publish()
        return super().start()

    def _feed(self, items: Array) -> None:
        for tag in self.get_tags_in_window(0, 0, len(items), CLIPPING):
            self._clipping = pmt.to_double(tag.value)
        self._ready += self._receiver._feed(items)
        if time.monotonic() > self._published_at + _STATUS_SECONDS:
            self._publish()

    def _finish(self) -> None:
        self._ready += self._receiver._finish()
        self._publish()

    def _publish(self) -> None:
        self._published_at = time.monotonic()
        if not pmt.is_null(self.message_subscribers(_STATUS)):
            figures = {name: value for name, value in vars(self.status()).items() if value is not None}
            self.message_port_pub(_STATUS, pmt.to_pmt(figures))

    def _has_output(self) -> bool:
        return bool(self._ready)

    def _give(self, outputs: list[Array]) -> int:
        bits = symbols = 0
        written = self.nitems_written(0)
        while self._ready and bits + self._ready[0].burst.soft_bits.size <= len(outputs[0]):
            burst, frames_missed = self._ready.popleft()
            if frames_missed:
                self.add_item_tag(0, written + bits, FRAMES_MISSED, pmt.from_long(frames_missed))
            self.add_item_tag(0, written + bits, EBN0, pmt.from_double(burst.ebn0_db))
            outputs[0][bits : bits + burst.soft_bits.size] = burst.soft_bits.ravel()
            outputs[1][symbols : symbols + len(burst.symbols)] = burst.symbols
            bits += burst.soft_bits.size
            symbols += len(burst.symbols)
        if not bits:
            return 0
        self.produce(0, bits)
        self.produce(1, symbols)
        return int(gr.WORK_CALLED_PRODUCE)


class link_receiver(Wrapper):
    """Turns the samples of `link_transmitter` into soft bits, whatever cheap radios have done to them.

    Input: complex samples.
    Output 0: float32 LLRs in whole frames of n. Each burst's first is tagged "ebn0_db". After a gap it is
    also tagged "frames_missed": how many by the clock, or -1 if the bursts' rhythm is new.
    Output 1 (optional): the payload symbols, for a constellation display.
    Message port "status": the figures of `status` as a dictionary, four times a second.

    Args:
        frequency_bandwidth, timing_bandwidth, phase_bandwidth: accepted, and without effect.
        The others are those of `orbgrand.link.Receiver`.
    """

    @postponing()
    def __init__(
        self,
        code: orbgrand.Code | str,
        modulation: str = "qpsk",
        samples_per_symbol: float = 4,
        *,
        rolloff: float = 0.35,
        frequency_bandwidth: float = 0.002,
        timing_bandwidth: float = 0.01,
        phase_bandwidth: float = 0.015,
        threshold: float = 0.35,
        sample_rate: float | None = None,
    ) -> None:
        code = orbgrand.code(code)
        checks.real("frequency_bandwidth", frequency_bandwidth, 0, 0.5)
        checks.real("timing_bandwidth", timing_bandwidth, 1e-6, 0.5)
        checks.real("phase_bandwidth", phase_bandwidth, 1e-6, 0.5)
        receiver = Receiver(
            code,
            modulation,
            samples_per_symbol,
            rolloff=rolloff,
            threshold=threshold,
            sample_rate=sample_rate,
        )
        receiving = _Receiving(receiver, len(BurstFormat(code.n, modulation).scrambler))
        super().__init__(receiving, ["status"])
        self._receiving = receiving

    def to_basic_block(self) -> Any:
        self._inner._join_flowgraph()
        return self._impl.to_basic_block()

    def status(self) -> LinkStatus:
        """Return lock, level, clipping, DC, carrier and clock offset, Eb/N0, and any likely problem."""
        return self._receiving.status()

    def bursts(self) -> int:
        """Return the number of bursts found."""
        return self.status().bursts
