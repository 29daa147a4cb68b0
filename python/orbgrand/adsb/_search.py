"""Where in a window of samples a squitter may begin."""

import numpy as np

from .._kernels.jit import kernel
from .._kernels.simd import LANES, lane_mask, largest, load, lowest_one, splat
from .._support.checks import Array
from ._waveform import CHIPS, FORMATS, PHASES, PREAMBLE, envelope, filters

_SLICE = 16  # samples that are averaged: few enough to fit between replies
_FEW_SLICES = 128  # fewer make a short clip, in which only the quietest share tells the offset
_QUIET_SHARE = 0.2
# The noise floor starts from a low quantile of the slices, and is then the mean of those under a cut. The
# mean of 16 exponential values, given that it is under 1.35, is 0.951, which the last factor makes good.
_FLOOR_QUANTILE, _FLOOR_ROUNDS = 0.02, 7
_FLOOR_CUT, _FLOOR_CORRECTION = 1.35, 1.05

# Tuned choices. Looser ones find weaker frames, but send more noise through the trellis, which costs time.
# `benchmarks/adsb.py` shows both.
_LEAST_POWER, _POWER_CAP = 1.5, 4.0  # times the noise
_LEAST_CORRELATION = 0.55
_NOISE_ALLOWED, _MISFIT_ALLOWED = 0.5, 0.5  # of the noise power, and of the opening's own variance
# A start is dropped for a nearby one whose correlation is clearly better, unless that is much weaker.
_RIVALS, _CLEARLY_BETTER, _RIVAL_POWER = 8, 0.08, 0.5

_LAGS = np.arange(LANES // 2) / (LANES // 2)  # of a sample; with the two formats, they fill one vector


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
        means = means[spread <= np.quantile(spread, _QUIET_SHARE)]
    return samples - np.complex64(complex(np.median(means.real), np.median(means.imag)))


def noise_floor(power: Array) -> float:
    """Return the noise power per sample: the lowest cluster among the slices, however busy the sky."""
    means = _slices(power)
    noise = float(np.quantile(means, _FLOOR_QUANTILE))
    for _ in range(_FLOOR_ROUNDS):
        noise = float(means[means <= _FLOOR_CUT * noise].mean()) * _FLOOR_CORRECTION
    return noise


@kernel
def _correlate(shapes: Array, magnitudes: Array, places: Array, scores: Array, best_shapes: Array) -> None:
    """Write each place's best correlation coefficient with a shape (one a lane), or 0 if it does not fit."""
    for place in places:
        matches = splat(np.float32(0))
        total = energy = 0.0
        row = magnitudes[place:]
        for index in range(len(shapes)):
            matches = matches + load(shapes[index], 0) * row[index]
            total += row[index]
            energy += row[index] * row[index]
        best = largest(matches)
        energy -= total * total / len(shapes)  # about the mean, as the shapes are
        # Noise excuses a weak preamble's low correlation, but not a strong one's.
        if best > 0 and energy - best * best < _NOISE_ALLOWED * len(shapes) + _MISFIT_ALLOWED * energy:
            scores[place] = best / np.sqrt(energy)
            best_shapes[place] = lowest_one(lane_mask(matches == best))


class PreambleSearch:
    """Correlates magnitudes with the preamble and the format bits, at 16 timing offsets a sample."""

    def __init__(self, chips_per_sample: float) -> None:
        self._frame = int(CHIPS / chips_per_sample)
        times = np.arange(int((len(PREAMBLE) + 2 * FORMATS.shape[1]) / chips_per_sample)) * chips_per_sample
        openings = [np.abs(envelope(np.append(bits, 0.5), filters(chips_per_sample)[0])) for bits in FORMATS]
        clock = np.arange(len(openings[0])) / PHASES
        shapes = np.array(
            [
                np.interp(times - lag * chips_per_sample, clock, opening)
                for opening in openings
                for lag in _LAGS
            ]
        ).T
        shapes -= shapes.mean(axis=0)
        self._shapes = (shapes / np.linalg.norm(shapes, axis=0)).astype(np.float32, order="C")

    def starts(self, magnitudes: Array) -> Array:
        """Return the times, in samples, at which a frame may begin. The noise power must be 1."""
        power = magnitudes**2
        opening_power = _running_means(power, len(self._shapes))[: len(power) - self._frame]
        scores = np.zeros(len(power))
        best_shapes = np.zeros(len(power), np.uint8)
        _correlate(self._shapes, magnitudes, self._loud_places(power, opening_power), scores, best_shapes)
        places = np.flatnonzero(scores > _LEAST_CORRELATION)
        peaks = places[(scores[places] > scores[places - 1]) & (scores[places] >= scores[places + 1])]
        kept = peaks[~self._outdone(peaks, scores, opening_power)]
        return kept + _LAGS[best_shapes[kept] % len(_LAGS)]

    def _loud_places(self, power: Array, opening_power: Array) -> Array:
        """Return the places where the opening, and each third of a frame, stands above the noise."""
        third = self._frame // 3
        # A frame has a pulse in every bit. Capped, the sparse pulses of other replies do not pass for that.
        steady = _running_means(np.minimum(power, _POWER_CAP), third) > _LEAST_POWER
        loud = opening_power > _LEAST_POWER
        for start in (0, third, 2 * third):
            loud &= steady[start : start + len(loud)]
        return np.flatnonzero(loud)

    def _outdone(self, peaks: Array, scores: Array, opening_power: Array) -> Array:
        """Mark the peaks within a frame of a better one: its bits often look a little like a preamble."""
        outdone = np.zeros(len(peaks), bool)
        for gap in range(1, min(len(peaks), _RIVALS)):
            later, earlier = slice(gap, None), slice(-gap)
            for own, rival in ((later, earlier), (earlier, later)):
                mine, other = peaks[own], peaks[rival]
                is_clearer = scores[other] > scores[mine] + _CLEARLY_BETTER
                is_strong = opening_power[other] > _RIVAL_POWER * opening_power[mine]
                outdone[own] |= is_clearer & is_strong & (np.abs(other - mine) < self._frame)
        return outdone
