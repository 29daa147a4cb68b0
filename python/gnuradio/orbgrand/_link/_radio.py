"""Soapy's source and sink, at whatever sample rate the flowgraph wants."""

from typing import Any

import numpy as np
from gnuradio import gr

from orbgrand._support import checks
from orbgrand.recordings import samples_at

from .._base import ChunkSource, Wrapper
from ._ending import Ending
from ._rate_change import RateChange
from ._tuning import Device


class _Radio(gr.hier_block2):
    _device: Device | None = None

    def __init__(self, name: str, inputs: int, outputs: int) -> None:
        ports = (gr.io_signature(count, count, count * gr.sizeof_gr_complex) for count in (inputs, outputs))
        super().__init__(f"orbgrand_{name}", *ports)

    def set_frequency(self, frequency: float) -> None:
        if self._device:
            self._device.set_frequency(frequency)

    def set_gain(self, gain: float) -> None:
        """A gain out of the device's range raises ValueError, and the old one stays."""
        if self._device:
            self._device.gain.set(gain)

    def set_ppm(self, ppm: float) -> None:
        if self._device:
            self._device.set_ppm(ppm)

    def device_rate(self) -> float | None:
        """Return the sample rate at which the device runs, or None for a recording."""
        return self._device.rate if self._device else None


def _rate_change(rate: float, new_rate: float, shift: float, meter: bool) -> list[Any]:
    return [Wrapper(RateChange(rate, new_rate, shift, meter))] if shift or rate != new_rate else []


class radio_source(_Radio):
    """Complex samples from a Soapy device or, where `recording` names one, from a file.

    Args:
        device: Soapy's device string, which must name the driver: "driver=rtlsdr", or just "rtlsdr".
        sample_rate: of the stream. A device that does not offer it runs faster, and is resampled.
        gain: in dB. One out of the device's range is refused.
        antenna: empty leaves the device's own choice.
        recording: a file that `orbgrand.recordings.Recording` reads, in place of a device. One that states
            another sample rate is resampled.
        sample_format: of a raw recording whose name does not tell it.
        tuning_offset: tune the device this many Hz above `frequency`, and shift the signal back. That moves
            the device's DC spike away from the signal.
        device_rate: the device's own sample rate; 0 takes the least that will do.
        ppm: by how much the device's crystal is fast, as for `rtl_sdr -p`. The tuning makes up for it.

    Automatic gain control is switched off.
    """

    def __init__(
        self,
        device: str,
        frequency: float,
        sample_rate: float,
        gain: float = 20.0,
        *,
        antenna: str = "",
        recording: str = "",
        tuning_offset: float = 0.0,
        device_rate: float = 0.0,
        sample_format: str = "",
        ppm: float = 0.0,
    ) -> None:
        if recording and device:
            raise ValueError("name a device or a recording, not both")
        sample_rate = checks.positive("sample_rate", sample_rate)
        super().__init__("radio_source", 0, 1)
        if recording:
            self.connect(
                ChunkSource(samples_at(recording, sample_rate, sample_format or None), np.complex64), self
            )
            return
        self._device = opened = Device("source", device, frequency, tuning_offset, ppm)
        opened.set_up(sample_rate, device_rate, antenna, gain)
        self.connect(opened.block, *_rate_change(opened.rate, sample_rate, tuning_offset, meter=True), self)


class radio_sink(_Radio):
    """Transmits complex samples through a Soapy device.

    It refuses to start without a device and a frequency, or with a gain out of the device's range.
    The arguments are those of `radio_source`.
    """

    def __init__(
        self,
        device: str,
        frequency: float,
        sample_rate: float,
        gain: float = 0.0,
        *,
        antenna: str = "",
        tuning_offset: float = 0.0,
        device_rate: float = 0.0,
        ppm: float = 0.0,
    ) -> None:
        sample_rate = checks.positive("sample_rate", sample_rate)
        super().__init__("radio_sink", 1, 0)
        self._device = opened = Device("sink", device, frequency, tuning_offset, ppm)
        opened.set_up(sample_rate, device_rate, antenna, gain)
        chain = _rate_change(sample_rate, opened.rate, -tuning_offset, meter=False)
        if queued := round(opened.quirks.queued_seconds * sample_rate):  # so that only silence is dropped
            chain.insert(0, Wrapper(Ending(lambda: np.zeros(queued, np.complex64))))
        self.connect(self, *chain, opened.block)
