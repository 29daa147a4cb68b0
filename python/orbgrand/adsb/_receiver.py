"""From samples to checked frames."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._kernels.warming import warm_up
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
_LEAST_NOISE = 1e-9  # of the window's peak power, for recordings that have none
# That what looks like a squitter is something else. Higher gives fewer wrong frames, and fewer right ones.
_STRAY_ODDS = 0.1
_CHANCE_PASS = 2.0**-24  # that something else passes the CRC


class _Round(NamedTuple):
    refines_timing: bool
    uses_carrier: bool


# Cheapest first. The carrier is estimated from the last round's envelope, so a second try has a better one.
_ROUNDS = (
    _Round(refines_timing=False, uses_carrier=False),
    _Round(refines_timing=True, uses_carrier=False),
    _Round(refines_timing=True, uses_carrier=True),
    _Round(refines_timing=False, uses_carrier=True),
)


class _Limits(NamedTuple):
    """How poor a row's soft bits may be."""

    format_cost: float  # the summed LLRs against its being DF17 or DF18
    expected_errors: float


# Tuned choices: looser ones may gain frames, but spend more time. `benchmarks/adsb.py` shows both.
_WORTH_DECODING = _Limits(format_cost=6.0, expected_errors=12.0)
_WORTH_ANOTHER_ROUND = _Limits(format_cost=12.0, expected_errors=22.0)


class _Candidates(NamedTuple):
    """Stretches of a window that may hold a frame, a row each."""

    rows: Array
    places: Array  # of the rows in the stream
    starts: Array  # of the frames in the rows, in samples
    shapes: Array  # which of the modelled filters fits
    envelopes: Array  # as the last round expected them

    def only(self, chosen: Array) -> "_Candidates":
        return _Candidates(*(field[chosen] for field in self))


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


def _promising(llr: Array, limits: _Limits) -> Array:
    odds = np.exp(-np.abs(llr))
    expected_errors = (odds / (1 + odds)).sum(axis=1)
    return (_format_costs(llr) < limits.format_cost) & (expected_errors < limits.expected_errors)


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
        self._resampler = None if rate == given else Resampler(given, rate)
        self._decimation = given / rate
        self._decoder = Decoder(CODE, algorithm, max_queries=max_queries, confidence=True)
        self._min_confidence = checks.real("min_confidence", min_confidence, 0, 1)
        chips_per_sample = CHIP_RATE / rate
        self._search = PreambleSearch(chips_per_sample)
        self._trellis = new_trellis(chips_per_sample)
        self._row = int(CHIPS / chips_per_sample) + 2 * _MARGIN  # samples
        self._restart()
        self._decoder._compile()
        warm_up("the ADS-B receiver", self._call_kernels, partial(Receiver, sample_rate, algorithm))

    def _call_kernels(self) -> None:
        ramp = np.arange(2 * self._row, dtype=np.complex64)
        self._frames_in(ramp)
        refining = _Round(refines_timing=True, uses_carrier=False)
        llr = self._soft_bits(self._candidates(ramp, np.empty(0)), refining)
        self._decode(llr, np.empty(0))

    def _restart(self) -> None:
        self._waiting = np.zeros(_MARGIN, np.complex64)
        self._place = -_MARGIN  # of `_waiting` in the stream
        self._latest: list[Squitter] = []  # the last window's frames

    def feed(self, samples: Any) -> list[Squitter]:
        """Take the next samples, and return the frames found so far. Up to 17 ms of signal is held back."""
        fresh = checks.numeric("samples", samples, "c").astype(np.complex64, copy=False).ravel()
        fresh = self._resampler.feed(fresh) if self._resampler else fresh
        self._waiting = np.concatenate([self._waiting, fresh])
        found = []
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
        self._waiting = self._waiting[_WINDOW:]
        self._place += _WINDOW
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
        return self._decode_in_rounds(self._candidates(np.pad(window * scale, (0, 2 * _MARGIN)), starts[own]))

    def _candidates(self, window: Array, starts: Array) -> _Candidates:
        places = starts.astype(int) - _MARGIN
        rows = window[places[:, None] + np.arange(self._row)]
        return _Candidates(
            rows=rows,
            places=self._place + places,
            starts=starts - places,
            shapes=np.zeros(len(starts), np.int64),
            envelopes=np.zeros(rows.shape, np.float32),
        )

    def _decode_in_rounds(self, candidates: _Candidates) -> list[Squitter]:
        """Those that fail a round, but not by far, go on to the next."""
        found: list[Squitter] = []
        for plan in _ROUNDS:
            if not len(candidates.rows):
                break
            llr = self._soft_bits(candidates, plan)
            found += self._decode(llr, candidates.places + np.ceil(candidates.starts).astype(int))
            is_taken = self._begin_within(candidates, found + self._latest)
            candidates = candidates.only(~is_taken & _promising(llr, _WORTH_ANOTHER_ROUND))
        return found

    def _begin_within(self, candidates: _Candidates, frames: list[Squitter]) -> Array:
        """Mark the candidates that are one of these frames, or a part of one."""
        delays = candidates.places[:, None] + _MARGIN - np.array([frame.sample for frame in frames], int)
        return ((delays > -_MARGIN) & (delays < self._row - 3 * _MARGIN)).any(axis=1)

    def _soft_bits(self, candidates: _Candidates, plan: _Round) -> Array:
        """Return each row's soft bits, and bring its timing and its envelope up to date."""
        rows, _, starts, shapes, envelopes = candidates
        carriers = expected_carriers(rows, envelopes) if plan.uses_carrier else np.zeros_like(rows)
        if plan.refines_timing:
            refine_timing(self._trellis, rows, carriers, starts, shapes)
        llr = np.empty((len(rows), BITS), np.float32)
        envelopes.fill(0)
        demodulate(self._trellis, rows, carriers, starts, shapes, llr, envelopes)
        return llr

    def _decode(self, llr: Array, samples: Array) -> list[Squitter]:
        tried = _promising(llr, _WORTH_DECODING)
        llr, samples = llr[tried], samples[tried]
        result = self._decoder.decode(llr)
        signs = 2.0 * result.codewords - 1
        # The decoder's confidence takes for granted that a codeword was sent. Here it may not have been.
        cost = np.logaddexp(0, -signs * llr).sum(axis=1)
        likelihood = np.exp(-np.minimum(cost, 700))  # capped, so that it stays above zero
        confidence = 1 / (1 / np.maximum(result.confidence, 1e-30) + _STRAY_ODDS * _CHANCE_PASS / likelihood)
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
