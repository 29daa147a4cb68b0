"""From soft symbols of any scale to LLRs, by the spread of one span's own magnitudes."""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.jit import step
from .._support.checks import Array

_LEAST_SNR = 4.2  # mean squared over variance, at which 2% of the symbols are wrong
_NEGLIGIBLE_LLR = 10.0  # a symbol with more is wrong with a chance under 5e-5, and is left out of the sums
_HOPELESS_COST = 15.1  # just over ln(2^15 / 0.01), so the odds are below the lowest `min_odds`

# Tuned choices.
_LARGEST_LLR = 40.0  # of a mean symbol, so that a span with next to no noise can still be repaired
_CLICK_CAP = 2.5  # times the geometric mean: lower discounts clicks more, but narrows true noise too
_SCALE_STEP = 0.88  # nearer 1 gives away less of the scale, in more rounds
# In nats, for a span and for each of its symbols. A demodulator that has fitted itself to noise makes that
# look like symbols by so much a symbol. Higher refuses more noise, and more weak frames.
_LEAST_EVIDENCE, _FITTED_EVIDENCE = 10.0, 0.12


class Calibration(NamedTuple):
    llr_scale: float  # LLR per unit of magnitude
    intact_cost: float  # -ln of the chance that no symbol is wrong; infinite if the span is taken for noise


@step
def _mean_and_variance(magnitudes: Array) -> tuple[float, float]:
    """Clicks make magnitudes too large, which harms no decision. So they are capped."""
    bits = magnitudes.view(np.int32)  # a float's bits are nearly its logarithm
    logarithms = nonzero = 0
    for index in range(len(magnitudes)):
        logarithms += bits[index]
        nonzero += bits[index] != 0
    geometric_mean = 2.0 ** (logarithms / max(nonzero, 1) / 2**23 - 127)
    cap = _CLICK_CAP * geometric_mean
    total = squares = 0.0
    for index in range(len(magnitudes)):
        capped = min(np.float64(magnitudes[index]), cap)
        total += capped
        squares += capped * capped
    mean = total / len(magnitudes)
    return mean, max(squares / len(magnitudes) - mean**2, 2 * mean**2 / _LARGEST_LLR)


@step
def calibrate(magnitudes: Array) -> Calibration:
    """Fit two Gaussians, at plus and minus the mean, which must explain the span clearly better than one.

    Clipped noise and FM clicks put more symbols near zero than their variance says. So the scale is lowered
    until the errors that the LLRs expect are under twice those that the Gaussians would make, plus one.
    """
    noise = Calibration(0.0, np.inf)
    count = len(magnitudes)
    mean, variance = _mean_and_variance(magnitudes)
    if not mean**2 > _LEAST_SNR * variance:
        return noise
    scale = 2 * mean / variance
    while scale * mean / 2 > _LEAST_SNR:
        snr = scale * mean / 2
        expected_errors = intact_cost = 0.0
        for magnitude in magnitudes:
            llr = magnitude * scale
            if llr < _NEGLIGIBLE_LLR:
                odds = math.exp(-llr)
                expected_errors += odds / (1 + odds)
                intact_cost += math.log1p(odds)
                if intact_cost > _HOPELESS_COST:
                    return noise
        gaussian_errors = count * math.erfc(math.sqrt(2 * snr) / 2) / 2
        if expected_errors < 1.0 + 2 * gaussian_errors:
            # The log-likelihood ratio of the two Gaussians against one of the same power.
            evidence = count * math.log((1 + snr) / 4) / 2 + intact_cost
            is_signal = evidence > _LEAST_EVIDENCE + _FITTED_EVIDENCE * count
            return Calibration(scale, intact_cost if is_signal else np.inf)
        scale *= _SCALE_STEP
    return noise
