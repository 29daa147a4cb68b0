"""Where in a window of samples a squitter may begin."""

import numpy as np

from .._kernels.jit import kernel
from .._kernels.simd import LANES, lane_mask, largest, load, lowest_one, splat
from .._support.checks import Array
from ._waveform import CHIPS, FORMATS, PHASES, PREAMBLE, envelope, filters

_SLICE = 16  # samples
_FEW_SLICES = 128
_LEAST_POWER, _POWER_CAP = 1.5, 4.0  # times the noise
_LEAST_CORRELATION = 0.55
_NOISE_ALLOWED, _MISFIT_ALLOWED = 0.5, 0.5  # of the noise power, and of the opening's own variance
_RIVALS, _CLEARLY_BETTER = 8, 0.08
_LAGS = np.arange(LANES // 2) / (LANES // 2)  # of a sample


def _slices(values: Array) -> Array:
    return values[: len(values) // _SLICE * _SLICE].reshape(-1, _SLICE).mean(axis=1)


def _running_means(values: Array, span: int) -> Array:
    sums = np.cumsum(values, dtype=float)
    return (sums[span:] - sums[:-span]) / span


def without_offset(samples: Array) -> Array:
    """Remove the receiver's DC offset. Medians keep strong pulses from biasing it."""
    means = _slices(samples)
    if len(means) < _FEW_SLICES:  # one frame may fill most of a short clip
        spread = _slices(np.abs(samples) ** 2) - np.abs(means) ** 2
        means = means[spread <= np.quantile(spread, 0.2)]
    return samples - np.complex64(complex(np.median(means.real), np.median(means.imag)))


def noise_floor(power: Array) -> float:
    """Return the noise power per sample: the lowest cluster among the slices, however busy the sky."""
    means = _slices(power)
    noise = float(np.quantile(means, 0.02))
    for _ in range(7):
        noise = float(means[means <= 1.35 * noise].mean()) * 1.05  # noise loses 5% by that cut
    return noise


@kernel
def _correlate(shapes: Array, magnitudes: Array, places: Array, scores: Array, best_shapes: Array) -> None:
    """Write each place's best correlation coefficient with a shape (one a lane), or 0 if it does not fit."""
    for place in places:
        matches, total, energy = splat(np.float32(0)), 0.0, 0.0
        row = magnitudes[place:]
        for index in range(len(shapes)):
            matches = matches + load(shapes[index], 0) * row[index]
            total, energy = total + row[index], energy + row[index] * row[index]
        best, energy = largest(matches), energy - total * total / len(shapes)
        # Noise excuses a weak preamble's low correlation, but not a strong one's.
        if best > 0 and energy - best * best < _NOISE_ALLOWED * len(shapes) + _MISFIT_ALLOWED * energy:
            scores[place], best_shapes[place] = best / np.sqrt(energy), lowest_one(lane_mask(matches == best))


class PreambleSearch:
    """Correlates magnitudes with the preamble and the format bits, at 16 timing offsets a sample."""

    def __init__(self, step: float) -> None:
        """`step` is the time between samples, in chips."""
        self._frame = int(CHIPS / step)
        times = np.arange(int((len(PREAMBLE) + 2 * FORMATS.shape[1]) / step)) * step
        openings = [np.abs(envelope(np.append(bits, 0.5), filters(step)[0])) for bits in FORMATS]
        clock = np.arange(len(openings[0])) / PHASES
        shapes = np.array(
            [np.interp(times - lag * step, clock, opening) for opening in openings for lag in _LAGS]
        ).T
        shapes -= shapes.mean(axis=0)
        self._shapes = (shapes / np.linalg.norm(shapes, axis=0)).astype(np.float32, order="C")

    def starts(self, magnitudes: Array) -> Array:
        """Return the times, in samples, at which a frame may begin. The noise power must be 1."""
        power, frame, third = magnitudes**2, self._frame, self._frame // 3
        count = len(power) - frame
        opening = _running_means(power, len(self._shapes))[:count]
        # A frame has a pulse in every bit. Capped, the sparse pulses of other replies do not pass for that.
        steady = _running_means(np.minimum(power, _POWER_CAP), third) > _LEAST_POWER
        loud = (
            (opening > _LEAST_POWER) & steady[:count] & steady[third:][:count] & steady[2 * third :][:count]
        )
        scores, best_shapes = np.zeros(len(power)), np.zeros(len(power), np.uint8)
        _correlate(self._shapes, magnitudes, np.flatnonzero(loud), scores, best_shapes)
        places = np.flatnonzero(scores > _LEAST_CORRELATION)
        places = places[(scores[places] > scores[places - 1]) & (scores[places] >= scores[places + 1])]
        # A frame's own bits often look a little like a preamble.
        outdone = np.zeros(len(places), bool)
        for gap in range(1, min(len(places), _RIVALS)):
            for own, rival in ((slice(gap, None), slice(-gap)), (slice(-gap), slice(gap, None))):
                mine, other = places[own], places[rival]
                clearer = (scores[other] > scores[mine] + _CLEARLY_BETTER) & (
                    2 * opening[other] > opening[mine]
                )
                outdone[own] |= clearer & (np.abs(other - mine) < frame)
        return places[~outdone] + _LAGS[best_shapes[places[~outdone]] % len(_LAGS)]
