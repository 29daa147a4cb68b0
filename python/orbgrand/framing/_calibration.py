"""Deciding whether a packet's soft bits are true LLRs, and scaling them if they are not.

Confidence needs true LLRs. Soft bits of +-1 claim that every fourth bit is wrong, so a packet without errors
looks like a fluke. Soft bits that are too large make any word look certain.

Magnitudes alone cannot tell: some channel gives any of them. But the code can. Under the right scale, the
errors that lead to a codeword are likely ones. So scales are compared by their "likelihood": the summed
chances of all error patterns that give a codeword. True LLRs are the default. Another scale must be
`_CONVINCING` times as likely, which under true LLRs happens less than once in so many packets.

Two others are tried: that of Gaussian noise, from the spread of the magnitudes; and the one that best
explains the errors found, for soft bits that fade, clip or are hard.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from ..decoding import DecodeResult
from ._scale import gaussian_factor

_CONVINCING = math.log(1e4)
# Noise, too, looks like faded soft bits with a few weak ones wrong, once in ten thousand packets. So a repair
# that needs a larger scale must be far more convincing, unless a recent packet has shown the same.
_BEYOND_DOUBT = math.log(1e8)
_RECENT = 16  # packets
_SPREAD = 2.5  # over sqrt(bits): about the deviation of ln(factor) for true LLRs of Gaussian noise
_SIGMAS = 4.0
_FAR_OFF = math.log(3)  # a factor beyond this is worth a trial, however short the packet
_WEAK_LLR = 3.0  # a mean that stands for many errors
_MEAN_LLRS = np.geomspace(0.5, 40, 20)  # that are tried for the best explanation
_NEAR_LIMIT, _SATURATED_SHARE = 0.99, 0.2  # with noise enough for errors, few come so near the largest


class Attempt(NamedTuple):
    """A packet decoded at one scale."""

    frames: Array
    result: DecodeResult


def _tolerance(sizes: Array) -> float:
    """Return how far from 0 chance may take ln of the Gaussian factor of true LLRs."""
    return _SIGMAS * _SPREAD / len(sizes) ** 0.5


def _is_plainly_too_weak(sizes: Array, factor: float, has_errors: bool) -> bool:
    """True LLRs that are weak also spread widely. Weak and steady ones, such as +-1, need no trial."""
    is_hard = np.ptp(sizes) == 0
    if is_hard and factor > 1 and not has_errors:
        return True
    is_steady = is_hard or math.log(factor) > max(_tolerance(sizes), _FAR_OFF)
    return bool(is_steady and sizes.mean() < _WEAK_LLR)


def is_saturated(frames: Array) -> bool:
    """Whether soft bits are hard, clipped or squashed. Their spread then hides much of the noise."""
    sizes = np.abs(frames)
    return bool(np.count_nonzero(sizes >= _NEAR_LIMIT * sizes.max()) > _SATURATED_SHARE * sizes.size)


def _log_chances(attempt: Attempt, factors: Array) -> Array:
    """Return ln of the chance of the errors that were found, with the soft bits times each factor."""
    is_finite = np.isfinite(attempt.frames)
    sizes = np.abs(attempt.frames[is_finite], dtype=float)
    is_flipped = (attempt.result.codewords != (attempt.frames > 0))[is_finite]
    return -factors * sizes[is_flipped].sum() - np.log1p(np.exp(-np.outer(factors, sizes))).sum(axis=1)


def log_odds_against_chance(attempt: Attempt, check_bits: int) -> float:
    """Return ln of how much likelier the errors found are than a chance pass of the checks.

    Whatever the scale, fewer than 1 / p patterns have a chance above p. So of the packets that are beyond
    repair, less than one in these odds passes. Confidence, by contrast, holds only if the scale is right.
    """
    return float(_log_chances(attempt, np.ones(1))[0]) + check_bits * math.log(2)


def _log_likelihood(attempt: Attempt) -> float:
    """A word's confidence is the chance of its errors over the likelihood, which can so be read off."""
    confidence = np.maximum(attempt.result.confidence, 1e-300)  # type: ignore[type-var]
    return float(_log_chances(attempt, np.ones(1))[0] - np.log(confidence).sum())


def _fitted_factor(attempt: Attempt, expects_larger: bool) -> float | None:
    """Return the factor that best explains the errors found, if it does so convincingly."""
    log_likelihood = _log_likelihood(attempt)
    if log_likelihood + _CONVINCING > 0 or not attempt.result.decoded.all():  # no chance exceeds 1
        return None
    factors = _MEAN_LLRS / np.abs(attempt.frames[np.isfinite(attempt.frames)], dtype=float).mean()
    log_chances = _log_chances(attempt, factors)
    factor = float(factors[log_chances.argmax()])
    is_bold = factor > 1 and attempt.result.flips.any() and not expects_larger
    least_evidence = _BEYOND_DOUBT if is_bold else _CONVINCING
    return factor if log_chances.max() - log_likelihood > least_evidence else None


class Calibration:
    """Decodes each packet at its likeliest scale. Evidence adds up, since a short packet holds little."""

    def __init__(self) -> None:
        self._against_llrs = 0.0  # ln of the odds for the Gaussian scale, by the latest packets
        self._since_larger = _RECENT  # packets since a fit last raised the scale
        gaussian_factor(np.ones(1, np.float32))  # compile before the first packet

    def decode(self, frames: Array, decode: Callable[[Array], DecodeResult]) -> Attempt:
        """`decode` must give confidence, and reject nothing."""

        def attempt(soft: Array, factor: float) -> Attempt:
            scaled = soft if factor == 1 else (soft.astype(float) * factor).astype(np.float32)
            return Attempt(scaled, decode(scaled))

        chosen = attempt(frames, 1.0)
        sizes = np.abs(frames[np.isfinite(frames)], dtype=float)
        if not sizes.any() or not chosen.result.decoded.all():
            return chosen
        factor = gaussian_factor(frames.ravel())
        if _is_plainly_too_weak(sizes, factor, chosen.result.flips.any()):
            chosen = attempt(frames, factor)
        elif abs(math.log(factor)) > min(_tolerance(sizes), _FAR_OFF) or self._against_llrs > _CONVINCING:
            chosen = self._given_or_gaussian(chosen, attempt(frames, factor))
        fitted = _fitted_factor(chosen, self._since_larger < _RECENT)
        self._since_larger = 0 if fitted and fitted > 1 else self._since_larger + 1
        return chosen if fitted is None else attempt(chosen.frames, fitted)

    def _given_or_gaussian(self, given: Attempt, gaussian: Attempt) -> Attempt:
        if not gaussian.result.decoded.all():
            return given
        evidence = _log_likelihood(gaussian) - _log_likelihood(given)
        # The bounds let a few packets undo any history.
        self._against_llrs = min(max(self._against_llrs + evidence, 0.0), 2 * _CONVINCING)
        return gaussian if self._against_llrs > _CONVINCING else given
