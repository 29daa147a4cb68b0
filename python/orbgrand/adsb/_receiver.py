"""From samples to checked frames."""

from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.checks import Array
from ..decoding import Decoder
from ..modem import Resampler
from ._carrier import expected_carriers
from ._search import PreambleSearch, noise_floor, without_offset
from ._trellis import demodulate, new_trellis, refine_timing
from ._waveform import BITS, CHIP_RATE, CHIPS, CODE, FORMATS

_WINDOW = 2**15  # samples; windows lie at fixed places, so the way the stream is cut changes nothing
_RESAMPLED_RATE = 3e6
_MARGIN = 4  # samples kept either side of a frame
_ROUNDS = ((False, False), (True, False), (True, True), (False, True))  # refine the timing, use the carrier
_WORTH_ANOTHER_ROUND, _WORTH_DECODING = (12.0, 22.0), (6.0, 12.0)  # limits for `_promising`
_STRAY_ODDS = 0.1  # that what looks like a squitter is something else
_LEAST_NOISE = 1e-9  # of the window's peak power, for recordings that have none


class Squitter(NamedTuple):
    """A frame that passed its CRC."""

    data: bytes  # all 14
    sample: int  # where it begins in the stream
    flips: int  # bits corrected
    confidence: float

    def __str__(self) -> str:
        return f"*{self.data.hex()};"


def _format_costs(llr: Array) -> Array:
    """Return how much each row's soft bits speak against being DF17 or DF18."""
    opening = llr[:, None, : FORMATS.shape[1]]
    return np.where((opening > 0) != FORMATS, np.abs(opening), 0).sum(axis=2).min(axis=1)


def _promising(llr: Array, format_cost: float, expected_errors: float) -> Array:
    odds = np.exp(-np.abs(llr))
    return (_format_costs(llr) < format_cost) & ((odds / (1 + odds)).sum(axis=1) < expected_errors)


class Receiver:
    """Finds and decodes ADS-B frames in a stream of complex samples tuned to 1090 MHz.

    Each frame stands alone: no list of aircraft is kept, so one heard only once is treated like any other.

    Args:
        sample_rate: from 2e6 to 20e6. Above 4e6 the stream is first resampled to 3e6.
        algorithm, max_queries: as for `orbgrand.Decoder`. One query means no correction.
        min_confidence: the least estimated chance, for a frame that is reported, of being right.
    """

    def __init__(
        self,
        sample_rate: float = 2e6,
        algorithm: str = "ml",
        *,
        max_queries: int = 500,
        min_confidence: float = 0.998,
    ) -> None:
        given = checks.real("the sample rate", sample_rate, CHIP_RATE, 10 * CHIP_RATE)
        rate = given if given <= 2 * CHIP_RATE else _RESAMPLED_RATE
        self._resampler, self._decimation = None if rate == given else Resampler(given, rate), given / rate
        step = CHIP_RATE / rate
        self._decoder = Decoder(CODE, algorithm, max_queries=max_queries, confidence=True)
        self._min_confidence = checks.real("min_confidence", min_confidence, 0, 1)
        self._search, self._trellis = PreambleSearch(step), new_trellis(step)
        self._row = int(CHIPS / step) + 2 * _MARGIN
        self._restart()
        # Compile before the stream starts.
        nothing = np.empty((0, self._row), np.complex64)
        self._frames_in(np.arange(2 * self._row, dtype=np.complex64))
        self._decode(self._soft_bits(nothing, nothing, np.empty((0, 2)), refine=True)[0], np.empty(0))

    def _restart(self) -> None:
        self._waiting, self._place = np.zeros(_MARGIN, np.complex64), -_MARGIN
        self._latest: list[Squitter] = []

    def feed(self, samples: Any) -> list[Squitter]:
        """Take the next samples, and return the frames found so far. Up to 17 ms of signal is held back."""
        fresh = checks.numeric("samples", samples, "c").astype(np.complex64, copy=False).ravel()
        fresh = self._resampler.feed(fresh) if self._resampler else fresh
        self._waiting, found = np.concatenate([self._waiting, fresh]), []
        while len(self._waiting) >= _WINDOW + self._row:
            found += self._take_window()
        return found

    def finish(self) -> list[Squitter]:
        """End the stream, and return the frames in what was held back."""
        found = []
        if self._resampler:
            self._waiting = np.concatenate([self._waiting, self._resampler.finish()])
        while len(self._waiting) > self._row - 2 * _MARGIN:
            found += self._take_window()
        self._restart()
        return found

    def _take_window(self) -> list[Squitter]:
        found = self._frames_in(self._waiting[: _WINDOW + self._row])
        self._waiting, self._place = self._waiting[_WINDOW:], self._place + _WINDOW
        return [
            one._replace(sample=round(one.sample * self._decimation)) for one in self._without_repeats(found)
        ]

    def _frames_in(self, window: Array) -> list[Squitter]:
        """Scale a window to a noise power of 1, and try the starts that belong to it."""
        parts = window.view(np.float32)
        if not np.isfinite(parts).all():
            parts = np.nan_to_num(parts, posinf=0, neginf=0)
        window = without_offset((parts / (np.abs(parts).max() or np.float32(1))).view(np.complex64))
        magnitudes = np.abs(window)
        scale = np.float32(max(noise_floor(magnitudes**2), _LEAST_NOISE) ** -0.5)
        starts = self._search.starts(np.pad(magnitudes * scale, (0, 2 * _MARGIN)))
        own = (starts >= _MARGIN) & (starts < min(_WINDOW, len(window) + 2 * _MARGIN - self._row) + _MARGIN)
        return self._frames_at(np.pad(window * scale, (0, 2 * _MARGIN)), starts[own])

    def _frames_at(self, window: Array, starts: Array) -> list[Squitter]:
        """Try each start in rounds. Those that fail go on to finer timing, then to the carrier's phase."""
        places = starts.astype(int) - _MARGIN
        rows, timing = (
            window[places[:, None] + np.arange(self._row)],
            np.stack([starts - places, 0 * starts], axis=1),
        )
        places += self._place
        found: list[Squitter] = []
        envelopes = np.zeros(rows.shape, np.float32)
        for refine, coherent in _ROUNDS:
            if not len(rows):
                break
            carriers = expected_carriers(rows, envelopes) if coherent else np.zeros_like(rows)
            llr, envelopes = self._soft_bits(rows, carriers, timing, refine)
            found += self._decode(llr, places + np.ceil(timing[:, 0]).astype(int))
            after = (
                places[:, None] + _MARGIN - np.array([frame.sample for frame in found + self._latest], int)
            )
            covered = ((after > -_MARGIN) & (after < self._row - 3 * _MARGIN)).any(axis=1)
            left = ~covered & _promising(llr, *_WORTH_ANOTHER_ROUND)
            places, rows, timing, envelopes = places[left], rows[left], timing[left], envelopes[left]
        return found

    def _soft_bits(self, rows: Array, carriers: Array, timing: Array, refine: bool) -> tuple[Array, Array]:
        """Return each row's soft bits and its expected envelope. `refine` first improves `timing`."""
        if refine:
            refine_timing(self._trellis, rows, carriers, timing)
        llr, envelopes = np.empty((len(rows), BITS), np.float32), np.zeros(rows.shape, np.float32)
        demodulate(self._trellis, rows, carriers, timing, llr, envelopes)
        return llr, envelopes

    def _decode(self, llr: Array, samples: Array) -> list[Squitter]:
        tried = _promising(llr, *_WORTH_DECODING)
        llr, samples = llr[tried], samples[tried]
        result = self._decoder.decode(llr)
        signs = 2.0 * result.codewords - 1
        # The decoder's confidence takes for granted that a codeword was sent. Here it may not have been.
        likelihood = np.exp(-np.minimum(np.logaddexp(0, -signs * llr).sum(axis=1), 700))
        confidence = 1 / (1 / np.maximum(result.confidence, 1e-30) + _STRAY_ODDS * 2.0**-24 / likelihood)
        good = result.decoded & (_format_costs(signs) == 0) & (confidence >= self._min_confidence)
        return [
            Squitter(
                np.packbits(result.codewords[row]).tobytes(),
                int(samples[row]),
                int(result.flips[row]),
                float(confidence[row]),
            )
            for row in np.flatnonzero(good)
        ]

    def _without_repeats(self, found: list[Squitter]) -> list[Squitter]:
        """Keep, of the frames that begin within a few samples of each other, the surest."""
        kept: list[Squitter] = []
        for frame in sorted(found, key=lambda frame: -frame.confidence):
            if all(abs(frame.sample - other.sample) > 2 * _MARGIN for other in kept + self._latest):
                kept.append(frame)
        self._latest = sorted(kept, key=lambda frame: frame.sample)
        return self._latest
