"""The factor that makes a frame's soft bits behave as true LLRs, whatever their scale was.

Iterative decoding needs true LLRs, and a receiver's soft bits may have any scale. One frame is too short to
give the noise level well. But the scale matters most where decoding is only just possible, and that channel
is known from the code alone: it lies at the end of the *waterfall*, the steep part of the error-rate curve.

So `scale_for` takes each frame to come from that channel, and corrects for a frame that is clearly better:

1. Sample the soft bits' magnitudes, and scale their mean to that of the waterfall's LLRs.
2. A true LLR of magnitude l is wrong with chance 1 / (1 + e^l). Refine the factor until the magnitudes
   predict the waterfall's share of wrong bits. That also suits fading and outliers, where the mean misleads.
3. If the frame shows fewer errors than that, raise the factor. Soft bits that are too small predict several
   errors in each long row, whose checks then say nothing about any one bit.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import LANES, lane_sum, load, maximum, padded, splat
from ..._kernels.simd_math import LEAST_EXPONENT, exponential
from ..._support.checks import Array
from ...codes import Code

# The waterfall ends about this far above the capacity of BPSK, and nearer as the code grows: the gap in dB
# falls as a power of the length. `benchmarks/turbo_constants.py` shows the waterfalls of codes from 256 to
# 16,384 bits, and sweeps the gap and the power. Both are tuned choices. Too small a gap costs errors, up to
# twice as many at 1 dB less, while up to 1 dB more changes them by under a third.
_GAP_DB = 1.9
_GAP_LENGTH = 1024  # bits, at which the gap is _GAP_DB
_GAP_EXPONENT = 0.2

_SAMPLES = 1024  # roughly: enough to give the mean magnitude within a few percent

# Step 2 multiplies the factor by a power of (predicted errors / wanted errors). The prediction falls as about
# the first power of the factor on a Gaussian channel, and the third where all magnitudes are equal and 4% of
# the bits are wrong. A step converges if the product of the two powers is below 2.
_STEP_POWER = 0.6
_MOST_RATIO = 10.0  # that one step acts on
_FITTING_STEPS = 5
# A few huge values make all others look like noise, with a prediction near 1/2. Steps count as fitting only
# once it has fallen below this, or to within the tolerance of the wanted share.
_NOISE_LIKE = 0.25
_TOLERANCE = 0.05
_MOST_STEPS = 80
_LARGEST_FACTOR = 1e36  # so that the factor stays within float32

# Step 3 leans towards the waterfall, since a frame's checks give its errors only roughly: it counts as better
# only if it shows under half of the waterfall's. This margin and the next limit are plain choices.
_ERROR_MARGIN = 2.0
# Clipped or hard soft bits have little spread, however many are wrong. So the spread may show a frame to have
# at most this many times fewer errors than the waterfall.
_MOST_GAIN_BY_SPREAD = 40


class Waterfall(NamedTuple):
    """A Gaussian channel at the end of the code's waterfall."""

    mean: float  # of the LLRs
    errors: float  # the share of wrong bits
    magnitudes: Array  # scratch space for a frame's sample


class _Sample(NamedTuple):
    """The magnitudes sampled from a frame. Erased and certain bits have no scale, and are left out."""

    size: int
    total: float
    total_of_squares: float
    has_erasures: bool


def mean_llr_at_capacity(rate: float) -> float:
    """Return the mean LLR of the Gaussian channel on which BPSK has this capacity.

    The capacity is 1 - E[log2(1 + e^-L)], where L is normal with a variance of twice its mean.
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(32)
    means = np.geomspace(0.01, 40, 200)
    llrs = means[:, None] + np.sqrt(2 * means[:, None]) * nodes
    bits_lost = np.logaddexp(0, -llrs) @ weights / weights.sum() / math.log(2)
    return float(np.interp(rate - 1, -bits_lost, means))


def new_waterfall(code: Code) -> Waterfall:
    gap_db = _GAP_DB * (_GAP_LENGTH / code.n) ** _GAP_EXPONENT
    mean = mean_llr_at_capacity(code.rate) * 10 ** (gap_db / 10)
    errors = NormalDist().cdf(-math.sqrt(mean / 2))
    return Waterfall(mean, errors, np.zeros(padded(code.n), np.float32))


@step
def _take_sample(llr: Array, magnitudes: Array) -> _Sample:
    """Write evenly spaced magnitudes to the start of `magnitudes`."""
    spacing = (len(llr) // _SAMPLES) | 1  # odd, so as to meet every column where rows have 2^m bits
    size = 0
    total = 0.0
    total_of_squares = 0.0
    has_erasures = False
    for position in range(0, len(llr), spacing):
        magnitude = np.float64(abs(llr[position]))
        if not magnitude > 0:  # zero or NaN
            has_erasures = True
        elif magnitude < np.inf:
            magnitudes[size] = magnitude
            size += 1
            total += magnitude
            total_of_squares += magnitude * magnitude
    return _Sample(size, total, total_of_squares, has_erasures)


@step
def _rescale(magnitudes: Array, size: int, factor: float) -> None:
    """Scale the sample, and fill its last vector with certain bits, which predict no errors."""
    for index in range(size):
        magnitudes[index] *= factor
    for index in range(size, (size + LANES - 1) // LANES * LANES):
        magnitudes[index] = np.inf


@step
def _predicted_errors(magnitudes: Array, size: int, factor: float) -> float:
    """Return the share of wrong bits, if the magnitudes times `factor` were those of true LLRs."""
    errors = splat(np.float32(0))
    for block in range(0, size, LANES):
        odds = exponential(maximum(load(magnitudes, block) * -factor, LEAST_EXPONENT))
        errors = errors + odds / (odds + 1)
    return lane_sum(errors) / size


@step
def _factor_predicting(magnitudes: Array, size: int, wanted: float) -> float:
    """Return the factor at which the magnitudes predict the `wanted` share of wrong bits."""
    factor = 1.0
    fitting_steps = 0
    for _ in range(_MOST_STEPS):
        predicted = _predicted_errors(magnitudes, size, factor)
        ratio = min(max(predicted / wanted, 1 / _MOST_RATIO), _MOST_RATIO)
        factor *= ratio**_STEP_POWER
        if predicted < max(_NOISE_LIKE, wanted + _TOLERANCE):
            fitting_steps += 1
        if fitting_steps == _FITTING_STEPS or factor > _LARGEST_FACTOR:
            break
    return factor


@step
def _errors_by_spread(sample: _Sample) -> float:
    """Return the share of wrong bits on a Gaussian channel with the sample's mean and variance."""
    mean = sample.total / sample.size
    relative_variance = max(sample.total_of_squares / sample.size / mean**2 - 1, 1e-9)
    return math.erfc((2 * relative_variance) ** -0.5) / 2


@step
def scale_for(waterfall: Waterfall, llr: Array, errors_seen: float) -> float:
    """Return the factor for a frame's soft bits. `errors_seen` is its share of wrong bits, by its checks."""
    sample = _take_sample(llr, waterfall.magnitudes)
    if sample.size == 0:
        return 1.0
    rough = waterfall.mean / (sample.total / sample.size)
    _rescale(waterfall.magnitudes, sample.size, rough)

    at_waterfall = rough * _factor_predicting(waterfall.magnitudes, sample.size, waterfall.errors)

    if sample.has_erasures:  # they fail checks however good the other bits are, so ask the spread as well
        by_spread = max(_errors_by_spread(sample), waterfall.errors / _MOST_GAIN_BY_SPREAD)
        errors_seen = min(errors_seen, by_spread)
    one_bit = 1 / len(llr)  # a frame cannot show a smaller share
    errors = min(_ERROR_MARGIN * errors_seen + one_bit, waterfall.errors)
    # A Gaussian channel's share of wrong bits falls about as exp(-mean LLR / 4), so LLRs grow as its log.
    return at_waterfall * math.log(errors) / math.log(waterfall.errors)
