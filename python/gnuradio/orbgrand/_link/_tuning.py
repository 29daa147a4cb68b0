"""Opening a Soapy device with settings that it offers. gr-soapy itself ignores a gain that it cannot set."""

import math
from typing import Any

from orbgrand._support import checks

_ADVISED_RATES = {"hackrf": 8e6}  # it offers lower ones, at which its converter aliases


def _describe(ranges: list[Any], unit: float) -> str:
    spans = ((own.minimum() / unit, own.maximum() / unit) for own in ranges)
    return ", ".join(f"{low:g}" if low == high else f"{low:g} to {high:g}" for low, high in spans)


def _least_offered(ranges: list[Any], least: float, multiple: float = 0.0) -> float:
    """Return the least value from `least` up, or infinity. Within a span, a whole `multiple` is preferred."""
    offers = [math.inf]
    for own in ranges:
        low, high, step = own.minimum(), own.maximum(), own.step()
        value = max(low, least)
        if step:
            value = low + math.ceil((value - low) / step - 1e-9) * step
        elif multiple and (whole := math.ceil(value / multiple - 1e-9) * multiple) <= high:
            value = whole
        if value <= high:
            offers.append(value)
    return min(offers)


class Device:
    """A tuned Soapy source or sink. Only a named one is opened: an empty name would take any radio.

    Attributes:
        block: the Soapy block.
        rate: the sample rate at which it runs.
    """

    def __init__(self, direction: str, device: str, frequency: float, gain: float, offset: float) -> None:
        device = device.strip()
        arguments = device if "=" in device.partition(",")[0] else f"driver={device}"
        pairs = (part.partition("=") for part in arguments.split(","))
        self._driver = next((value.strip() for key, _, value in pairs if key.strip() == "driver"), "")
        if not self._driver:
            raise ValueError(f"name a Soapy device with its driver, such as 'driver=hackrf', not {device!r}")
        if not checks.real("frequency", frequency) > 0:
            raise ValueError("name a frequency in Hz, and one that you may use")
        self._offset, gain = checks.real("tuning_offset", offset), checks.real("gain", gain)
        from gnuradio import soapy

        try:
            self.block = getattr(soapy, direction)(arguments, "fc32", 1, "", "", [""], [""])
        except RuntimeError as error:
            raise RuntimeError(
                f"Soapy cannot open {arguments} ({error}). Is it plugged in, free, and its driver installed? "
                "'SoapySDRUtil --find' lists the devices"
            ) from error
        try:
            self.set_gain(gain)
        except ValueError:
            self.block.set_gain(
                0, self.block.get_gain_range(0).minimum()
            )  # some radios start near full power
            raise
        self.rate = 0.0

    def set_gain(self, gain: float) -> None:
        offered = self.block.get_gain_range(0)
        low, high = offered.minimum(), offered.maximum()
        if low < high and not low <= checks.real("gain", gain) <= high:
            raise ValueError(f"the gain of {self._driver} must be from {low:g} to {high:g} dB, not {gain:g}")
        self.block.set_gain(0, gain)

    def set_frequency(self, frequency: float) -> None:
        tuned, offered = (
            checks.positive("frequency", frequency) + self._offset,
            self.block.get_frequency_range(0),
        )
        if offered and not any(own.minimum() <= tuned <= own.maximum() for own in offered):
            raise ValueError(
                f"{self._driver} tunes to {_describe(offered, 1e6)} MHz, not {tuned / 1e6:g} MHz"
            )
        self.block.set_frequency(0, tuned)

    def set_rate(self, sample_rate: float, device_rate: float) -> None:
        """Run at `device_rate`, or if that is 0 at the least offered rate that holds the signal's band."""
        offered, band = self.block.get_sample_rate_range(0), sample_rate + 2 * abs(self._offset)
        if checks.real("device_rate", device_rate, 0):
            if device_rate < band:
                raise ValueError(f"device_rate must be at least {band:g}, to hold the signal and its offset")
            self.rate = _least_offered(offered, device_rate)
            self.rate = self.rate if self.rate == device_rate else math.inf
        else:
            advised = max(band, _ADVISED_RATES.get(self._driver.lower(), 0))
            self.rate = _least_offered(offered, advised, sample_rate)
        if self.rate == math.inf:
            needed = f"{device_rate / 1e6:g}" if device_rate else f"the {band / 1e6:g} or more that is needed"
            raise ValueError(f"{self._driver} offers {_describe(offered, 1e6)} Msps, not {needed}")
        self.block.set_sample_rate(0, self.rate)
        if abs((actual := self.block.get_sample_rate(0) or self.rate) / self.rate - 1) > 1e-5:
            self.rate = actual
        if (bandwidth := _least_offered(self.block.get_bandwidth_range(0), band)) < math.inf:
            self.block.set_bandwidth(0, bandwidth)
