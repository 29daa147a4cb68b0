"""What the first symbols of a sequence decoder's stream show: a wrong start, phase or differential coding."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from .._support.checks import Array
from ..decoding import SequenceDecoder
from ..framing import Readings, quick_sequence_decoder, sequence_readings
from ..modem import Leveller
from ._suspicion import FEWEST_FRAMES, NEAR, Fault, OutOfTime, Suspicion, better_start, is_clean


class _Trials:
    """Other readings of the symbols, whose first frame is taken to begin at the bit `first`."""

    def __init__(
        self, decoder: SequenceDecoder, symbols: Array, first: int, check_time: Callable[[], None]
    ) -> None:
        self._decoder = quick_sequence_decoder(decoder)
        leveller = Leveller(decoder._trellis)
        self._symbols = np.concatenate([leveller.feed(symbols), leveller.flush()])
        self._first = first
        self._check_time = check_time
        self.as_given = self._readings(self._decoder, 0)

    def _readings(self, decoder: SequenceDecoder, degrees: int) -> Readings:
        turned_back = self._symbols * np.complex64(np.exp(-1j * np.radians(degrees)))
        bits = len(turned_back) * decoder._trellis.bits - self._first
        return sequence_readings(decoder, turned_back, self._first, bits, self._check_time)

    def _others(self) -> Iterator[tuple[Suspicion, Readings]]:
        decoder = self._decoder
        yield Suspicion(Fault.MOVED), self.as_given
        with contextlib.suppress(ValueError):  # too many points for differential coding
            other = decoder._with(differential=not decoder._is_differential)()
            yield Suspicion(Fault.DIFFERENTIAL), self._readings(other, 0)
        if not decoder._is_differential:
            for degrees in (180, 90, -90):
                yield Suspicion(Fault.TURNED, degrees=degrees), self._readings(decoder, degrees)

    def best_within(self, reach: int) -> Suspicion | None:
        """Return what explains the symbols clearly better than the decoder's own settings do."""
        best = None
        to_beat = self.as_given.misfits(0)
        for suspicion, readings in self._others():
            shift = better_start(readings, to_beat, reach)
            if shift is not None:
                best = suspicion._replace(shift=shift)
                to_beat = readings.misfits(shift)
        return best


def suspect_symbols(
    decoder: SequenceDecoder, symbols: Array, first: int, check_time: Callable[[], None]
) -> Suspicion | None:
    """Judge a stream's first symbols, as `suspect` judges soft bits."""
    suspicion = None
    with contextlib.suppress(OutOfTime):
        trials = _Trials(decoder, symbols, first, check_time)
        has_signal = symbols[np.isfinite(symbols)].any()
        if trials.as_given.frames < FEWEST_FRAMES - 1 or not has_signal or is_clean(trials.as_given):
            return None
        if trials.as_given.fits_at(0):  # it may still be a bit or two off, with a cyclic code
            return trials.best_within(NEAR)
        suspicion = Suspicion(Fault.NOISE, is_cut_short=True)
        suspicion = trials.best_within(NEAR) or suspicion
        suspicion = trials.best_within(decoder.code.n) or suspicion._replace(is_cut_short=False)
    return suspicion
