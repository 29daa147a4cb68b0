"""Soft bits that allow for each pulse leaking into its neighbours.

A sample depends mostly on two adjacent bits, so a frame is a two-state trellis. Section b holds the
samples under the two chips at the boundary between bits b - 1 and b, and a `pair` is those two bits as a
number. A frame's timing is its `start`, in samples, and the `shape` of the receiver's filter, by its number.
"""

import itertools
from typing import NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._support.checks import Array
from ._waveform import BITS, CHIPS, PHASES, PREAMBLE, envelope, filters

# Tuned choices. A larger mismatch, or a smaller outlier cost, forgives more but gives weaker soft bits.
_MISMATCH = 0.01  # of the pulse power counts as noise, since real pulses are never quite the model's
_OUTLIER = 12.0  # the most that one sample can cost: another transmitter's pulse then tells nothing
_SHIFT, _MOST_SHIFTS = 0.12, 5  # chips: smaller steps place a frame better, but take more of them

_TABLED_CHIPS = len(PREAMBLE) + 6  # later chips are like the last two of these
_BESSEL_STEPS, _BESSEL_SIZE = 16, 8192  # entries a unit, and in all: up to 512, where I0 still fits a float64
_LEAST_LOG_WEIGHT = -60.0  # keeps every path's probability above zero, and so the LLRs finite


def _level_table(chips_per_sample: float) -> Array:
    """Return the envelope by filter, chip, phase, and the value of the section's two bits."""
    responses = filters(chips_per_sample)
    levels = np.zeros((len(responses), _TABLED_CHIPS, PHASES, 4), np.float32)
    for shape, section, pair in itertools.product(range(len(responses)), range(4), range(4)):
        bits = np.full(7, 0.5)
        bits[section : section + 2] = pair >> 1, pair & 1
        boundary = len(PREAMBLE) + 2 * section
        first = boundary - 1 if section else 0  # the first section also holds the preamble
        chips = slice(first, min(boundary + 1, _TABLED_CHIPS))
        levels[shape, chips, :, pair] = envelope(bits[1:], responses[shape]).reshape(-1, PHASES)[chips]
    return levels


class Trellis(NamedTuple):
    """Constants and scratch space."""

    levels: Array
    log_bessel: Array  # ln I0(x), at _BESSEL_STEPS points a unit of x
    chips_per_sample: float
    weights: Array  # (section, pair): likelihoods, at first as logarithms
    forward: Array
    backward: Array


def new_trellis(chips_per_sample: float) -> Trellis:
    log_bessel = np.log(np.i0((np.arange(_BESSEL_SIZE) + 0.5) / _BESSEL_STEPS)).astype(np.float32)
    return Trellis(
        levels=_level_table(chips_per_sample),
        log_bessel=log_bessel,
        chips_per_sample=chips_per_sample,
        weights=np.zeros((BITS + 1, 4)),
        forward=np.zeros((BITS + 2, 2)),
        backward=np.zeros((BITS + 2, 2)),
    )


@step
def _log_bessel(trellis: Trellis, real: float, imag: float) -> float:
    """Return ln I0 of a complex number's size. The parts are float32, times _BESSEL_STEPS."""
    magnitude = np.sqrt(real * real + imag * imag)
    return trellis.log_bessel[np.uint32(min(magnitude, np.float32(_BESSEL_SIZE - 1)))]


@step
def _place(trellis: Trellis, index: int, start: float, shape: int) -> tuple[Array, int]:
    """Return a sample's four possible levels, and its section."""
    time = np.int64((index - start) * trellis.chips_per_sample * PHASES)
    whole, phase = divmod(np.uint64(time), np.uint64(PHASES))  # unsigned, this is a shift and a mask
    chip = np.int64(whole)
    tabled = min(chip, _TABLED_CHIPS - 2 + (chip & 1))
    section = max((chip - len(PREAMBLE) + 1) >> 1, 0)
    return trellis.levels[np.uint64(shape), np.uint64(tabled), phase], section


@step
def _span(trellis: Trellis, start: float) -> range:
    """Return a frame's samples, stopping just short of its end, where the next chip would begin."""
    return range(max(int(np.ceil(start)), 0), int(start + (CHIPS - 0.01) / trellis.chips_per_sample) + 1)


@step
def _amplitude(trellis: Trellis, samples: Array, start: float, shape: int) -> float:
    """Return the pulses' amplitude, from the power above the noise and the four pairs' mean energy."""
    power = energy = 0.0
    for index in _span(trellis, start):
        levels = _place(trellis, index, start, shape)[0]
        power += samples[index].real * samples[index].real + samples[index].imag * samples[index].imag - 1
        energy += (
            levels[0] * levels[0] + levels[1] * levels[1] + levels[2] * levels[2] + levels[3] * levels[3]
        )
    return np.sqrt(max(4 * power, 0.0) / energy)


@step
def _weigh(trellis: Trellis, samples: Array, carrier: Array, start: float, shape: int) -> None:
    """Fill in the log-likelihoods of samples whose noise power is 1.

    `carrier` points along the phase that each sample is expected to have, and its length says how surely:
    zero gives the Rice distribution of a magnitude.
    """
    amplitude = _amplitude(trellis, samples, start, shape)
    scale = np.float32(1 / np.sqrt(1 + _MISMATCH * amplitude**2))
    peak = np.float32(amplitude * scale)
    steps = np.float32(_BESSEL_STEPS)
    for section in range(BITS + 1):
        for pair in range(4):
            trellis.weights[section, pair] = 0
    for index in _span(trellis, start):
        levels, section = _place(trellis, index, start, shape)
        real, imag = samples[index].real * scale, samples[index].imag * scale
        prior_real, prior_imag = carrier[index].real * steps, carrier[index].imag * steps
        common = real * real + imag * imag + _log_bessel(trellis, prior_real, prior_imag)
        for pair in range(4):
            level = peak * levels[pair]
            gain = level * (steps + steps)  # a sum, since a product with 2 would be float64
            bessel = _log_bessel(trellis, gain * real + prior_real, gain * imag + prior_imag)
            fit = bessel - level * level - common
            trellis.weights[np.uint64(section), pair] += max(fit, np.float32(-_OUTLIER))


@step
def _best_path(trellis: Trellis) -> float:
    """Return the log-likelihood of the likeliest bits, by the Viterbi algorithm."""
    zero = one = 0.0
    for weights in trellis.weights:
        zero, one = max(zero + weights[0], one + weights[2]), max(zero + weights[1], one + weights[3])
    return max(zero, one)


@step
def _marginals(trellis: Trellis, llr: Array) -> None:
    """The forward-backward algorithm. It leaves each section's weights as the posteriors of its pairs."""
    weights, forward, backward = trellis.weights, trellis.forward, trellis.backward
    forward[0, 0] = forward[0, 1] = backward[BITS + 1, 0] = backward[BITS + 1, 1] = 1.0
    for section in range(BITS + 1):
        row = weights[section]
        best = max(row[0], row[1], row[2], row[3])
        for pair in range(4):
            row[pair] = np.exp(max(row[pair] - best, _LEAST_LOG_WEIGHT))
        zero = forward[section, 0] * row[0] + forward[section, 1] * row[2]
        one = forward[section, 0] * row[1] + forward[section, 1] * row[3]
        forward[section + 1, 0], forward[section + 1, 1] = zero / (zero + one), one / (zero + one)
    for section in range(BITS, -1, -1):
        row = weights[section]
        for pair in range(4):
            row[pair] *= backward[section + 1, pair & 1]
        backward[section, 0] = (row[0] + row[1]) / (row[0] + row[1] + row[2] + row[3])
        backward[section, 1] = (row[2] + row[3]) / (row[0] + row[1] + row[2] + row[3])
        total = 0.0
        for pair in range(4):
            row[pair] *= forward[section, pair >> 1]
            total += row[pair]
        for pair in range(4):
            row[pair] /= total
        if section < BITS:
            llr[section] = np.log((row[1] + row[3]) / (row[0] + row[2]))


@kernel
def demodulate(
    trellis: Trellis, rows: Array, carriers: Array, starts: Array, shapes: Array, llr: Array, envelopes: Array
) -> None:
    """Write each row's soft bits and its expected envelope."""
    for row in range(len(rows)):
        start, shape = starts[row], shapes[row]
        _weigh(trellis, rows[row], carriers[row], start, shape)
        _marginals(trellis, llr[row])
        for index in _span(trellis, start):
            levels, section = _place(trellis, index, start, shape)
            for pair in range(4):
                envelopes[row, index] += trellis.weights[section, pair] * levels[pair]


@step
def _fit(trellis: Trellis, samples: Array, carrier: Array, start: float, shape: int) -> float:
    _weigh(trellis, samples, carrier, start, shape)
    return _best_path(trellis) / len(_span(trellis, start))


@kernel
def refine_timing(trellis: Trellis, rows: Array, carriers: Array, starts: Array, shapes: Array) -> None:
    """Move each row's start uphill, and then choose its filter, by how well the whole frame fits."""
    for row in range(len(rows)):
        samples, carrier = rows[row], carriers[row]
        start, shape = starts[row], shapes[row]
        best = _fit(trellis, samples, carrier, start, shape)
        shift = _SHIFT / trellis.chips_per_sample
        for shifts_tried in range(_MOST_SHIFTS):
            fit = _fit(trellis, samples, carrier, start + shift, shape)
            if fit > best:
                best = fit
                start += shift
            elif shifts_tried == 0:
                shift = -shift  # uphill lies the other way
            else:
                break
        starts[row] = start
        for other in range(len(trellis.levels)):
            if other != shape:
                fit = _fit(trellis, samples, carrier, start, other)
                if fit > best:
                    best = fit
                    shapes[row] = other
