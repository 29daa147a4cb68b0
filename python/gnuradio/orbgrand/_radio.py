"""Soapy's source and sink, asking of a device only what every radio can do."""

from typing import Any

from gnuradio import gr

from orbgrand._support import checks

from ._recording_source import RecordingSource


def _open(
    direction: str, device: str, frequency: float, sample_rate: float, gain: float, antenna: str
) -> Any:
    """Open only a device that is named. Soapy would take an empty name for the first radio that it finds."""
    device = device.strip()
    arguments = device if "=" in device.partition(",")[0] else f"driver={device}"
    pairs = (part.partition("=") for part in arguments.split(","))
    if not any(key.strip() == "driver" and value.strip() for key, _, value in pairs):
        raise ValueError(f"name a Soapy device with its driver, such as 'driver=hackrf', not {device!r}")
    if not checks.real("frequency", frequency) > 0:
        raise ValueError("name a frequency in Hz, and one that you may use")
    sample_rate, gain = checks.positive("sample_rate", sample_rate), checks.real("gain", gain)
    from gnuradio import soapy

    radio = getattr(soapy, direction)(arguments, "fc32", 1, "", "", [""], [""])
    radio.set_sample_rate(0, sample_rate)
    if antenna:
        radio.set_antenna(0, antenna)
    radio.set_frequency(0, frequency)
    radio.set_gain(0, gain)
    return radio


class _Radio(gr.hier_block2):
    _radio: Any = None

    def __init__(self, name: str, inputs: int, outputs: int) -> None:
        ports = (gr.io_signature(count, count, count * gr.sizeof_gr_complex) for count in (inputs, outputs))
        super().__init__(f"orbgrand_{name}", *ports)

    def set_frequency(self, frequency: float) -> None:
        if self._radio:
            self._radio.set_frequency(0, checks.positive("frequency", frequency))

    def set_gain(self, gain: float) -> None:
        if self._radio:
            self._radio.set_gain(0, gain)


class radio_source(_Radio):
    """Complex samples from a Soapy device or, where `recording` names one, from a file.

    Args:
        device: Soapy's device string, which must name the driver: "driver=rtlsdr", or just "rtlsdr".
        gain: in dB.
        antenna: empty leaves the device's own choice.
        recording: a file that `orbgrand.adsb.Recording` reads, in place of a device.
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
    ) -> None:
        if recording and device:
            raise ValueError("name a device or a recording, not both")
        super().__init__("radio_source", 0, 1)
        if not recording:
            self._radio = _open("source", device, frequency, sample_rate, gain, antenna)
        self.connect(self._radio or RecordingSource(recording, sample_rate), self)


class radio_sink(_Radio):
    """Transmits complex samples through a Soapy device. Without a device and a frequency it refuses to start.

    The arguments are those of `radio_source`.
    """

    def __init__(
        self, device: str, frequency: float, sample_rate: float, gain: float = 0.0, *, antenna: str = ""
    ) -> None:
        super().__init__("radio_sink", 1, 0)
        self._radio = _open("sink", device, frequency, sample_rate, gain, antenna)
        self.connect(self, self._radio)
