"""From an FM receiver's audio to packets."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.checks import Array
from ..modem import Resampler
from . import _afsk, _baseband
from ._baseband import MARGIN, STRIDE, Slicing
from ._deframer import Deframer, Packet


class _Mode(NamedTuple):
    baud: float
    centre_hz: float
    least_samples_a_symbol: float
    slicings: Callable[[Array], list[Slicing]]
    framing: dict[str, Any]


def _two_level(signal: Array, is_bursty: bool) -> list[Slicing]:
    return _baseband.slicings(signal.real, is_bursty)


_MODES = {
    "afsk1200": _Mode(1200, _afsk.CENTRE_HZ, 5, _afsk.slicings, {"min_bytes": 15}),
    "fsk9600": _Mode(9600, 0, 1.6, partial(_two_level, is_bursty=False), {"g3ruh": True, "min_bytes": 15}),
    "ais": _Mode(9600, 0, 1.6, partial(_two_level, is_bursty=True), {"min_bytes": 9, "max_bytes": 160}),
}
MODES = tuple(_MODES)
_HOP_SECONDS = 0.35
_SETTLED = 16  # symbols after a frame's end, by which every slicing has had its chance


class Receiver:
    """Demodulates discriminator audio in several ways, deframes each, and gives every frame once.

    `Packet.end` counts audio samples. How the stream is cut changes nothing.

    Args:
        mode: "afsk1200" (APRS and other Bell 202 AX.25), "fsk9600" (G3RUH AX.25) or "ais".
        baud: for "fsk9600", another symbol rate.
        options: the keywords of `Deframer`.
    """

    def __init__(
        self, sample_rate: float, mode: str = "afsk1200", *, baud: float | None = None, **options: Any
    ) -> None:
        name = checks.choice("mode", mode, _MODES)
        self._mode = _MODES[name]
        if baud not in (None, self._mode.baud) and name != "fsk9600":
            raise ValueError(f"{name} runs at {self._mode.baud} baud; only fsk9600 takes another rate")
        if name == "ais" and options.get("check_address"):
            raise ValueError("the address check is for AX.25, and would refuse every AIS frame")
        baud = self._mode.baud if baud is None else checks.real("baud", baud, 100, 200_000)
        least = baud * self._mode.least_samples_a_symbol
        if not least <= checks.positive("the sample rate", sample_rate) <= 4000 * baud:
            raise ValueError(
                f"{baud:g} baud needs {least:g} to {4000 * baud:g} samples a second, not {sample_rate:g}"
            )
        self._resampler = Resampler(sample_rate, STRIDE * baud, -self._mode.centre_hz)
        self._samples_a_step = sample_rate / (STRIDE * baud)
        self._hop = STRIDE * 32 * min(max(round(baud * _HOP_SECONDS / 32), 16), 256)
        count = len(self._mode.slicings(np.zeros(self._hop + 2 * STRIDE * MARGIN, complex)))
        self._deframers = [Deframer(**self._mode.framing | {"lead_in": True} | options) for _ in range(count)]
        self._restart()

    def _restart(self) -> None:
        self._waiting, self._place = np.zeros(STRIDE * MARGIN, np.complex64), 0
        self._resume = [float(STRIDE * MARGIN)] * len(self._deframers)
        self._fed = [0] * len(self._deframers)
        self._pending: list[Packet] = []
        self._reported = -np.inf
        for deframer in self._deframers:
            deframer.finish()

    def feed(self, audio: Any) -> list[Packet]:
        """Take the next samples, and return the frames found so far. Under a second is held back."""
        samples, found = checks.numeric("audio", audio, "iuf").ravel(), []
        piece = max(int(self._hop * self._samples_a_step), 1)
        for start in range(0, len(samples), piece):
            with np.errstate(over="ignore"):
                found += self._take(self._resampler.feed(samples[start : start + piece].astype(np.complex64)))
        return found

    def finish(self) -> list[Packet]:
        """End the stream, and return the frames in what was held back."""
        found = self._take(
            np.pad(self._resampler.finish(), (0, self._hop + STRIDE * (MARGIN + 2 * _SETTLED)))
        )
        self._restart()
        return found

    def _take(self, samples: Array) -> list[Packet]:
        self._waiting, size, found = (
            np.concatenate([self._waiting, samples]),
            self._hop + 2 * STRIDE * MARGIN,
            [],
        )
        while len(self._waiting) >= size:
            self._demodulate(self._waiting[:size].astype(complex))
            self._waiting, self._place = self._waiting[self._hop :], self._place + self._hop
            found += self._settled()
        return found

    def _demodulate(self, window: Array) -> None:
        window = window / (np.abs(window).max() or 1)
        slicings = self._mode.slicings(window)
        for number, (deframer, (times, soft)) in enumerate(zip(self._deframers, slicings, strict=True)):
            own = slice(*np.searchsorted(times, [self._resume[number], STRIDE * MARGIN + self._hop]))
            if len(times[own]):  # two windows differ slightly on a symbol's time, so go on from between two
                self._resume[number] = times[own][-1] + STRIDE / 2 - self._hop
            for packet in deframer.feed(soft[own]):
                end = times[own][packet.end - 1 - self._fed[number]]
                self._pending.append(packet._replace(end=int(self._place + end - STRIDE * MARGIN)))
            self._fed[number] += len(soft[own])

    def _settled(self) -> list[Packet]:
        """Of the frames that end together, give one: repaired only if need be, and then the likeliest."""
        found, reach = [], STRIDE * _SETTLED
        while self._pending and (first := min(packet.end for packet in self._pending)) < self._place - reach:
            rivals = [packet for packet in self._pending if packet.end <= first + reach]
            self._pending = [packet for packet in self._pending if packet.end > first + reach]
            best = max(rivals, key=lambda packet: (not packet.repaired, packet.odds))
            if not best.repaired or best.end - STRIDE * 8 * len(best.data) > self._reported:
                self._reported = best.end
                found.append(best._replace(end=round(best.end * self._samples_a_step)))
        return found
