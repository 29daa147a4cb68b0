"""Soapy's source and sink, at whatever sample rate the flowgraph wants."""

from typing import Any

import numpy as np
from gnuradio import gr

from orbgrand._support import checks
from orbgrand.recordings import samples_at

from .._base import ChunkSource, Wrapper
from ._rate_change import RateChange
from ._tuning import Device


class _Radio(gr.hier_block2):
    _device: Device | None = None

    def __init__(self, name: str, inputs: int, outputs: int) -> None:
        ports = (gr.io_signature(count, count, count * gr.sizeof_gr_complex) for count in (inputs, outputs))
        super().__init__(f"orbgrand_{name}", *ports)

    def _tune(self, device: Device, frequency: float, rate: float, device_rate: float, antenna: str) -> None:
        device.set_rate(rate, device_rate)
        if antenna:
            device.block.set_antenna(0, antenna)
        device.set_frequency(frequency)
        self._device = device

    def set_frequency(self, frequency: float) -> None:
        if self._device:
            self._device.set_frequency(frequency)

    def set_gain(self, gain: float) -> None:
        """A gain out of the device's range raises ValueError, and the old one stays."""
        if self._device:
            self._device.set_gain(gain)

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
        opened = Device("source", device, frequency, gain, tuning_offset)
        self._tune(opened, frequency, sample_rate, device_rate, antenna)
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
    ) -> None:
        sample_rate = checks.positive("sample_rate", sample_rate)
        super().__init__("radio_sink", 1, 0)
        opened = Device("sink", device, frequency, gain, tuning_offset)
        self._tune(opened, frequency, sample_rate, device_rate, antenna)
        self.connect(self, *_rate_change(sample_rate, opened.rate, -tuning_offset, meter=False), opened.block)
