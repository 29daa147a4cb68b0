"""From an FM receiver's audio to packets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import Array
from ..modem import Resampler
from ._baseband import MARGIN
from ._deframer import Deframer, Packet
from ._filters import SAMPLES_PER_SYMBOL
from ._modes import MODES, demodulator

# Audio is resampled to SAMPLES_PER_SYMBOL, and worked on in windows: one hop, with a margin on each side.
# A longer hop spends less on its margins, but holds frames back longer.
_HOP_SECONDS = 0.35
_HOP_UNIT, _LEAST_HOP, _MOST_HOP = 32, 512, 8192  # symbols
_MARGIN_SAMPLES = SAMPLES_PER_SYMBOL * MARGIN
# Frames that end within 16 symbols of each other are one frame, as different slicings saw it.
_SAME_END = SAMPLES_PER_SYMBOL * 16


@dataclass
class _Branch:
    """The deframer of one slicing, and how far it has come."""

    deframer: Deframer
    resume: float = _MARGIN_SAMPLES  # the time in the next window from which its symbols are new
    fed: int = 0  # symbols


def _hop_samples(baud: float) -> int:
    symbols = _HOP_UNIT * round(baud * _HOP_SECONDS / _HOP_UNIT)
    return SAMPLES_PER_SYMBOL * min(max(symbols, _LEAST_HOP), _MOST_HOP)


class Receiver:
    """Demodulates discriminator audio in several ways, deframes each, and gives every frame once.

    `Packet.end` counts audio samples. How the stream is cut changes nothing.

    Args:
        mode: "afsk1200" (APRS and other Bell 202 AX.25), "afsk300" (AX.25 on HF, from an SSB receiver),
            "fsk9600" (G3RUH AX.25) or "ais".
        baud: another symbol rate, except for "ais". One that is within 3% is followed without it. AFSK below
            600 baud has tones 200 Hz apart, and faster AFSK has 1,200 and 2,200 Hz.
        options: the keywords of `Deframer`.
    """

    def __init__(
        self, sample_rate: float, mode: str = "afsk1200", *, baud: float | None = None, **options: Any
    ) -> None:
        name = checks.choice("mode", mode, MODES)
        self._mode = demodulator(name, baud)
        if name == "ais" and options.get("check_address"):
            raise ValueError("the address check is for AX.25, and would refuse every AIS frame")
        baud = self._mode.baud
        least = self._mode.least_sample_rate
        if not least <= checks.positive("the sample rate", sample_rate) <= 4000 * baud:
            raise ValueError(
                f"{baud:g} baud needs {least:g} to {4000 * baud:g} samples per second, not {sample_rate:g}"
            )
        self._resampler = Resampler(sample_rate, SAMPLES_PER_SYMBOL * baud, -self._mode.centre_hz)
        self._decimation = sample_rate / (SAMPLES_PER_SYMBOL * baud)
        self._hop = _hop_samples(baud)
        self._window_size = self._hop + 2 * _MARGIN_SAMPLES
        slicings = self._mode.slicings(np.zeros(self._window_size, complex))
        framing = self._mode.framing | {"lead_in": True} | options
        self._deframers = [Deframer(**framing) for _ in slicings]
        self._restart()

    def _restart(self) -> None:
        for deframer in self._deframers:
            deframer.finish()
        self._branches = [_Branch(deframer) for deframer in self._deframers]
        self._waiting = np.zeros(_MARGIN_SAMPLES, np.complex64)
        # These places count resampled samples.
        self._hop_start = 0
        self._pending: list[Packet] = []
        self._reported_end = -np.inf

    def feed(self, audio: Any) -> list[Packet]:
        """Take samples, and return the frames so far. Under a second is held back, or 3 s at 300 baud."""
        samples = checks.numeric("audio", audio, "iuf").ravel()
        found = []
        piece = max(int(self._hop * self._decimation), 1)
        for start in range(0, len(samples), piece):
            with np.errstate(over="ignore"):
                found += self._take(self._resampler.feed(samples[start : start + piece].astype(np.complex64)))
        return found

    def finish(self) -> list[Packet]:
        """End the stream, and return the frames in what was held back."""
        silence = self._hop + _MARGIN_SAMPLES + 2 * _SAME_END  # enough to settle a frame at the very end
        found = self._take(np.pad(self._resampler.finish(), (0, silence)))
        self._restart()
        return found

    def _take(self, samples: Array) -> list[Packet]:
        self._waiting = np.concatenate([self._waiting, samples])
        found = []
        while len(self._waiting) >= self._window_size:
            self._demodulate(self._waiting[: self._window_size].astype(complex))
            self._waiting = self._waiting[self._hop :]
            self._hop_start += self._hop
            found += self._settled()
        return found

    def _demodulate(self, window: Array) -> None:
        """Deframe each slicing's symbols within the hop, and add their frames to those pending."""
        window = window / (np.abs(window).max() or 1)
        for branch, slicing in zip(self._branches, self._mode.slicings(window), strict=True):
            new = slice(*np.searchsorted(slicing.times, [branch.resume, _MARGIN_SAMPLES + self._hop]))
            times = slicing.times[new]
            if len(times):  # two windows differ slightly on a symbol's time, so go on from between two
                branch.resume = times[-1] + SAMPLES_PER_SYMBOL / 2 - self._hop
            for packet in branch.deframer.feed(slicing.soft[new]):
                end = self._hop_start + times[packet.end - 1 - branch.fed] - _MARGIN_SAMPLES
                self._pending.append(packet._replace(end=int(end)))
            branch.fed += len(times)

    def _settled(self) -> list[Packet]:
        """Of the frames that end together, give one: repaired only if need be, and then the likeliest."""
        found = []
        while self._pending:
            limit = min(packet.end for packet in self._pending) + _SAME_END
            if limit >= self._hop_start:  # another slicing may yet give this frame
                break
            rivals = [packet for packet in self._pending if packet.end <= limit]
            self._pending = [packet for packet in self._pending if packet.end > limit]
            best = max(rivals, key=lambda packet: (not packet.repaired, packet.odds))
            # Two frames cannot share symbols, so a repair that reaches into the last frame is a chance pass.
            overlaps = best.end - SAMPLES_PER_SYMBOL * 8 * len(best.data) <= self._reported_end
            if best.repaired and overlaps:
                continue
            self._reported_end = best.end
            found.append(best._replace(end=round(best.end * self._decimation)))
        return found
