"""From the test link's samples to its soft bits."""

import functools
import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from .. import codes
from .._support import checks
from .._support.checks import Array
from ..modem import filter_bank, usable_samples
from ._bursts import Output, follow, margins, new_tracker
from ._framing import PULSE_SYMBOLS, BurstFormat, root_raised_cosine
from ._search import BurstSearch
from ._spectrum import clipped_share
from ._status import LinkStatus, is_another_code, why_no_lock
from ._tones import ToneRemover

_CHUNK = 2**17  # samples worked on at once
_METERED = 2**14  # of the latest samples, for the level
_KEPT_BURSTS = 16  # for telling whether their frames belong to the code


class Burst(NamedTuple):
    """The whole frames of one burst. Those of a burst that broke off are fewer."""

    soft_bits: Array  # float32 LLRs, a row a frame
    symbols: Array  # of those frames, equalised and upright, with a signal of unit power
    ebn0_db: float  # averaged over the latest bursts at the same level


def _decibels(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf


class Receiver:
    """Finds the test link's bursts in complex samples at any level, and gives their frames' true LLRs.

    It removes DC and tones, equalises echoes, and finds a carrier offset of up to a quarter of the sample
    rate, a clock offset of up to 1,000 ppm and an inverted spectrum. How the stream is cut changes nothing.

    Args:
        code, modulation, rolloff: as at the transmitter.
        samples_per_symbol: any real number from 2 up.
        threshold: the squared, normalised correlation at which a preamble begins a lock.
        sample_rate: in Hz, only so that `status` can give the carrier offset in Hz.
    """

    def __init__(
        self,
        code: codes.Code | str,
        modulation: str = "qpsk",
        samples_per_symbol: float = 4,
        *,
        rolloff: float = 0.35,
        threshold: float = 0.35,
        sample_rate: float | None = None,
    ) -> None:
        self._code = codes.code(code)
        self._layout = layout = BurstFormat(self._code.n, modulation)
        self._stride = stride = checks.real("samples_per_symbol", samples_per_symbol, 2, 4096)
        self._sample_rate = sample_rate and checks.positive("sample_rate", sample_rate)
        pulse = functools.partial(root_raised_cosine, rolloff=checks.real("rolloff", rolloff, 0.1, 1))
        bank = filter_bank(
            lambda times: pulse(times / stride) / stride, PULSE_SYMBOLS / 2 * stride, math.ceil(256 / stride)
        )
        threshold = checks.real("threshold", threshold, 0.05, 0.99)
        self._tracker = new_tracker(layout, bank, stride, threshold)
        self._state = self._tracker.state.view(np.recarray)[0]
        self._search = BurstSearch(layout, bank, stride, threshold)
        self._tones, self._margins = ToneRemover(stride), margins(self._tracker)
        self._latest_samples, self._bursts = np.empty(0, np.complex64), 0
        self._latest: deque[Burst] = deque(maxlen=_KEPT_BURSTS)
        self._restart()
        self.feed(np.ones(2, np.complex64))  # compile before the stream starts
        self.finish()
        self._follow(-1.0, 0.0)
        self._latest_samples = self._latest_samples[:0]

    def _restart(self) -> None:
        self._samples, self._origin = np.zeros(self._margins[0], np.complex64), -self._margins[0]
        self._state.locked, self._state.age = False, 0
        self._search.begin_at(0.0)

    def feed(self, samples: Any) -> list[Burst]:
        """Take the next samples, and return the bursts found so far. Some 5,000 symbols are held back."""
        fresh, found = usable_samples(samples), []
        for start in range(0, len(fresh), _CHUNK):
            self._samples = np.concatenate([self._samples, self._tones.feed(fresh[start : start + _CHUNK])])
            found += self._take_bursts(math.inf)
        kept = self._latest_samples[-_METERED:] if len(fresh) < _METERED else fresh[:0]
        self._latest_samples = np.concatenate([kept, fresh[-_METERED:]])
        return found

    def finish(self) -> list[Burst]:
        """End the stream, and return the bursts in what was held back. `status` keeps its last figures."""
        self._samples = np.concatenate([self._samples, self._tones.finish()])
        end = self._origin + len(self._samples)
        self._samples = np.pad(self._samples, (0, self._margins[1] + self._search.samples_needed))
        found = self._take_bursts(float(end))
        self._restart()
        return found

    def _take_bursts(self, end: float) -> list[Burst]:
        state, search, found = self._state, self._search, []
        available = self._origin + len(self._samples)
        while True:
            if state.locked:
                found += self._follow(min(float(available - self._margins[1]), end), end)
                if state.locked:
                    break
                search.lost_lock(state.position, state.age, state.turn)
            if search.position + search.samples_needed > available or search.position >= end:
                break
            if candidate := search.next_window(self._samples, self._origin):
                state.position, state.turn, state.inverted, _ = candidate
                state.locked, state.age = True, 0
        spent = int(state.position if state.locked else search.position) - self._margins[0] - self._origin
        spent = min(max(spent, 0), len(self._samples))
        self._samples, self._origin = self._samples[spent:], self._origin + spent
        return found

    def _follow(self, last: float, end: float) -> list[Burst]:
        layout, n, axes = self._layout, self._code.n, self._tracker.axes
        rows = int(max(last - self._state.position, 0) / (0.99 * self._tracker.length * self._stride)) + 1
        output = Output(
            np.empty((rows, len(layout.scrambler)), np.float32),
            np.empty((rows, layout.payload_symbols), np.complex64),
            np.empty(rows, np.int64),
            np.empty(rows),
        )
        found = []
        for row in range(follow(self._tracker, self._samples, self._origin, last, end, output)):
            bits = int(output.counts[row]) * axes // n * n
            if bits:
                ebn0_db = _decibels(output.ratios[row] ** 2 / (2 * self._code.rate))
                found.append(
                    Burst(
                        output.soft[row, :bits].reshape(-1, n), output.symbols[row, : bits // axes], ebn0_db
                    )
                )
        if found:
            self._latest.extend(found)
            self._bursts += len(found)
        return found

    def status(self, clipping: float = 0.0) -> LinkStatus:
        """Return what the receiver sees. `clipping` is the share that clipped before a filter hid it."""
        samples, latest, state, search = self._latest_samples, list(self._latest), self._state, self._search
        if not len(samples):
            return LinkStatus()
        mean, clipping = complex(samples.mean(dtype=complex)), max(clipping, clipped_share(samples))
        power = float(np.square(samples.view(np.float32), dtype=float).sum()) / len(samples)
        locked = bool(latest) and (bool(state.locked and state.age) or bool(search.was_locked))
        problem = "" if locked else why_no_lock(clipping, *search.clues())
        if locked and is_another_code(self._code, np.concatenate([burst.soft_bits for burst in latest])):
            problem = f"the frames are not those of {self._code.name}: the transmitter uses another code"
        offset = float(state.turn) / (2 * math.pi) if latest else None
        return LinkStatus(
            locked,
            self._bursts,
            _decibels(power),
            clipping,
            _decibels(abs(mean) ** 2 / max(power - abs(mean) ** 2, 1e-12 * power, 1e-300)),
            bool(state.inverted),
            problem,
            None if offset is None else offset * self._stride,
            None if offset is None or not self._sample_rate else offset * self._sample_rate,
            (self._stride / float(state.stride) - 1) * 1e6 if latest else None,
            latest[-1].ebn0_db if latest else None,
        )
