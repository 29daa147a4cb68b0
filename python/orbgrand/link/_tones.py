"""Taking DC and tones out of a stream: the narrow peaks of each half-overlapping window's spectrum."""

import numpy as np
import scipy

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, as_float32, float_bits, lane_mask, lane_sum, load, splat, where
from .._support.checks import Array

_SYMBOLS = 4096  # in a window, about: a notch of four bins then takes a thousandth of the signal
_STRETCH = 128  # bins that share one estimate of the level
# In units of that level. A bin of noise passes the first with a chance of 1e-8.
_PEAK, _SKIRT = 18.0, 3.0
_MOST_CONTINUED = 8


@step
def _level(power: Array, start: int) -> float:
    """Return a stretch's mean power without its peaks. A float's bits are nearly its logarithm."""
    total = splat(np.float32(0))
    for block in range(start, start + _STRETCH, LANES):
        total = total + as_float32(float_bits(load(power, block)))
    limit = 12 * 2.0 ** (lane_sum(total) / (_STRETCH * 2.0**23) - 127)
    total = count = splat(np.float32(0))
    for block in range(start, start + _STRETCH, LANES):
        low = load(power, block) < limit
        total, count = total + where(low, load(power, block), 0), count + where(low, splat(np.float32(1)), 0)
    return lane_sum(total) / max(lane_sum(count), 1)


@kernel
def _find_peaks(spectrum: Array, power: Array, levels: Array, peaks: Array) -> int:
    """Copy the bins of the peaks into `peaks`, which holds zeros, and return their number."""
    size, found = len(spectrum), 0
    for index in range(size):
        power[index] = spectrum[index].real ** 2 + spectrum[index].imag ** 2
    for stretch in range(len(levels)):
        levels[stretch] = _level(power, stretch * _STRETCH)
    for block in range(0, size, LANES):
        stretch = block // _STRETCH
        level = max(levels[stretch - 1], levels[stretch], levels[(stretch + 1) % len(levels)])
        if lane_mask(load(power, block) > _PEAK * level):
            for top in range(block, block + LANES):
                for direction in range(-1, 2, 2):
                    index = top if direction < 0 else (top + 1) % size
                    while power[top] > _PEAK * level and power[index] > _SKIRT * level and peaks[index] == 0:
                        peaks[index], found = spectrum[index], found + 1
                        index = (index + direction) % size
    return found


def _hann(size: int) -> Array:
    """Two of these, half overlapping, add up to 1."""
    return (np.sin(np.pi * np.arange(size) / size) ** 2).astype(np.float32)


class ToneRemover:
    """Windows lie at fixed places, so the way in which the stream is cut changes nothing."""

    def __init__(self, samples_per_symbol: float) -> None:
        self._size = 2 ** min(round(np.log2(_SYMBOLS * samples_per_symbol)), 20)
        self._window = np.repeat(_hann(self._size) / np.float32(self._size), 2)
        self._scratch = np.empty(self._size, np.float32), np.empty(self._size // _STRETCH, np.float32)
        self._restart()

    def _restart(self) -> None:
        self._waiting = np.empty(0, np.complex64)
        self._overlap: Array | None = None  # the last window's share of the tones in the next half window

    def _peaks(self, spectra: Array) -> tuple[Array, Array]:
        peaks = np.zeros_like(spectra)
        found = [_find_peaks(row, *self._scratch, own) for row, own in zip(spectra, peaks, strict=True)]
        return peaks, np.flatnonzero(found)

    def _continuation(self, samples: Array, count: int) -> Array:
        """Carry the strongest tones on past a stream's end: cut off there, they would be no narrow peaks."""
        samples, made = samples[-self._size :], np.zeros(count, complex)
        if len(samples) < self._size // 8:
            return made.astype(np.complex64)
        weights, times = _hann(len(samples)), np.arange(-len(samples), count)
        weighted = samples * (weights / weights.sum())
        [peaks], _ = self._peaks(scipy.fft.fft(weighted, self._size)[None].astype(np.complex64))
        height = np.abs(peaks)
        tops = np.flatnonzero((height > np.roll(height, 1)) & (height >= np.roll(height, -1)))
        for top in tops[np.argsort(-height[tops])[:_MOST_CONTINUED]]:
            # A tone's own frequency follows from how far its phase turns between two windows.
            mixed = samples * np.exp(-2j * np.pi * top / self._size * times[: len(samples)])
            lag = len(samples) // 4
            taper = _hann(len(samples) - lag)
            turn = np.angle((mixed[lag:] @ taper) * (mixed[:-lag] @ taper).conjugate()) / lag
            tone = np.exp(1j * (2 * np.pi * top / self._size + turn) * times)
            made += np.vdot(tone[: len(samples)], weighted) * tone[len(samples) :]
        return made.astype(np.complex64)

    def feed(self, samples: Array) -> Array:
        """Take the next samples, and return those that are clean so far. Up to a window is held back."""
        self._waiting = np.concatenate([self._waiting, samples])
        return self._clean() if len(self._waiting) >= self._size else samples[:0]

    def finish(self) -> Array:
        """End the stream, and return what was held back."""
        count = len(self._waiting)
        rest = self.feed(self._continuation(self._waiting, self._size))[:count]
        self._restart()
        return rest

    def _clean(self) -> Array:
        half, is_first = self._size // 2, self._overlap is None
        if is_first:
            before = self._continuation(self._waiting[: self._size][::-1], half)[::-1]
            self._waiting = np.concatenate([before, self._waiting])
        count = len(self._waiting) // half - 1
        parts = self._waiting.view(np.float32)
        windows = (
            np.lib.stride_tricks.as_strided(parts, (count, 2 * self._size), (8 * half, 4)) * self._window
        )
        peaks, rows = self._peaks(scipy.fft.fft(windows.view(np.complex64), overwrite_x=True))
        clean = self._waiting[: count * half].reshape(count, half)
        if self._overlap is not None and len(self._overlap):
            clean[0] -= self._overlap
        self._overlap = clean[0, :0]
        if len(rows):
            for row, tones in zip(
                rows, scipy.fft.ifft(peaks[rows], norm="forward", overwrite_x=True), strict=True
            ):
                clean[row] -= tones[:half]
                if row + 1 < count:
                    clean[row + 1] -= tones[half:]
                else:
                    self._overlap = tones[half:]
        self._waiting = self._waiting[count * half :]
        return clean[int(is_first) :].ravel()
