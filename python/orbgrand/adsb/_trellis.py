"""Soft bits that allow for each pulse leaking into its neighbours.

A sample depends mostly on two adjacent bits, so a frame is a two-state trellis. Section b holds the
samples under the two chips at the boundary between bits b - 1 and b.
"""

import itertools
from typing import NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._support.checks import Array
from ._waveform import BITS, CHIPS, PHASES, PREAMBLE, envelope, filters

_MISMATCH = 0.01  # of the pulse power counts as noise, since real pulses are never quite the model's
_OUTLIER = 12.0  # the most that one sample can cost: another transmitter's pulse then tells nothing
_KINDS = len(PREAMBLE) + 6  # later chips are like the last two of these
_FINE, _BESSEL_SIZE = 16, 8192
_SHIFT, _MOST_SHIFTS = 0.12, 5  # chips


def _level_table(step: float) -> Array:
    """Return the envelope by filter, chip, phase, and the value of the section's two bits."""
    responses = filters(step)
    levels = np.zeros((len(responses), _KINDS, PHASES, 4), np.float32)
    for shape, section, pair in itertools.product(range(len(responses)), range(4), range(4)):
        bits = np.full(7, 0.5)
        bits[section : section + 2] = pair >> 1, pair & 1
        chips = slice(
            len(PREAMBLE) + 2 * section - 1 if section else 0, min(len(PREAMBLE) + 2 * section + 1, _KINDS)
        )
        levels[shape, chips, :, pair] = envelope(bits[1:], responses[shape]).reshape(-1, PHASES)[chips]
    return levels


class Trellis(NamedTuple):
    """Constants and scratch space."""

    levels: Array
    log_bessel: Array  # ln I0(x), at every _FINE-th of x
    step: float  # chips a sample
    weights: Array  # (section, pair): likelihoods, at first as logarithms
    forward: Array
    backward: Array


def new_trellis(step: float) -> Trellis:
    log_bessel = np.log(np.i0((np.arange(_BESSEL_SIZE) + 0.5) / _FINE)).astype(np.float32)
    return Trellis(_level_table(step), log_bessel, step, np.zeros((BITS + 1, 4)), *np.zeros((2, BITS + 2, 2)))


@step
def _log_bessel(trellis: Trellis, real: float, imag: float) -> float:
    """Return ln I0 of a complex number's size. The parts are float32, times _FINE."""
    return trellis.log_bessel[
        np.uint32(min(np.sqrt(real * real + imag * imag), np.float32(_BESSEL_SIZE - 1)))
    ]


@step
def _place(trellis: Trellis, index: int, start: float, shape: int) -> tuple[Array, int]:
    """Return a sample's four possible levels, and its section."""
    chip, phase = divmod(np.uint64(np.int64((index - start) * trellis.step * PHASES)), np.uint64(PHASES))
    kind = np.uint64(min(np.int64(chip), _KINDS - 2 + (np.int64(chip) & 1)))
    return trellis.levels[np.uint64(shape), kind, phase], max((np.int64(chip) - len(PREAMBLE) + 1) >> 1, 0)


@step
def _span(trellis: Trellis, start: float) -> range:
    return range(max(int(np.ceil(start)), 0), int(start + (CHIPS - 0.01) / trellis.step) + 1)


@step
def _amplitude(trellis: Trellis, samples: Array, start: float, shape: int) -> float:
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
    peak, fine = np.float32(amplitude * scale), np.float32(_FINE)
    for section in range(BITS + 1):
        for pair in range(4):
            trellis.weights[section, pair] = 0
    for index in _span(trellis, start):
        levels, section = _place(trellis, index, start, shape)
        real, imag = samples[index].real * scale, samples[index].imag * scale
        prior_real, prior_imag = carrier[index].real * fine, carrier[index].imag * fine
        common = real * real + imag * imag + _log_bessel(trellis, prior_real, prior_imag)
        for pair in range(4):
            level = peak * levels[pair]
            pull = level * (fine + fine)
            fit = (
                _log_bessel(trellis, pull * real + prior_real, pull * imag + prior_imag)
                - level * level
                - common
            )
            trellis.weights[np.uint64(section), pair] += max(fit, np.float32(-_OUTLIER))


@step
def _best_path(trellis: Trellis) -> float:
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
            row[pair] = np.exp(max(row[pair] - best, -60.0))
        zero = forward[section, 0] * row[0] + forward[section, 1] * row[2]
        one = forward[section, 0] * row[1] + forward[section, 1] * row[3]
        forward[section + 1, 0], forward[section + 1, 1] = zero / (zero + one), one / (zero + one)
    for section in range(BITS, -1, -1):
        row, total = weights[section], 0.0
        for pair in range(4):
            row[pair] *= backward[section + 1, pair & 1]
        backward[section, 0] = (row[0] + row[1]) / (row[0] + row[1] + row[2] + row[3])
        backward[section, 1] = (row[2] + row[3]) / (row[0] + row[1] + row[2] + row[3])
        for pair in range(4):
            row[pair] *= forward[section, pair >> 1]
            total += row[pair]
        for pair in range(4):
            row[pair] /= total
        if section < BITS:
            llr[section] = np.log((row[1] + row[3]) / (row[0] + row[2]))


@kernel
def demodulate(
    trellis: Trellis, rows: Array, carriers: Array, timing: Array, llr: Array, envelopes: Array
) -> None:
    """Write each row's soft bits and its expected envelope, given its (start in samples, filter)."""
    for row in range(len(rows)):
        start, shape = timing[row, 0], int(timing[row, 1])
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
def refine_timing(trellis: Trellis, rows: Array, carriers: Array, timing: Array) -> None:
    """Move each row's start uphill, and then choose its filter, by how well the whole frame fits."""
    for row in range(len(rows)):
        start, shape, shift = timing[row, 0], int(timing[row, 1]), _SHIFT / trellis.step
        best = _fit(trellis, rows[row], carriers[row], start, shape)
        for trial in range(_MOST_SHIFTS):
            fit = _fit(trellis, rows[row], carriers[row], start + shift, shape)
            if fit > best:
                best, start = fit, start + shift
            elif trial:
                break
            else:
                shift = -shift
        timing[row, 0] = start
        for other in range(len(trellis.levels)):
            fit = best if other == shape else _fit(trellis, rows[row], carriers[row], start, other)
            if fit > best:
                best, timing[row, 1] = fit, other
