"""What a simulation counts, and the figures that follow."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field, fields

import numpy as np

from .._support.checks import Array
from .._support.statistics import bler_interval

Z_95 = 1.96  # the standard errors on each side of a 95% interval
# What importance sampling's interval needs in order to be reliable.
_LEAST_EFFECTIVE = 30  # errors: the usual least for taking a mean to be normal
_MOST_VARIANCE_OF_VARIANCE = 0.1  # relative: about as if ten equal weights made up the interval's width
_MOST_UNSEEN = 0.05  # of the BLER: half of the default precision
_HISTOGRAM_DIGITS = 5  # binary ones, so that rounding up adds at most 1/16
UNSIZED = "lower bound"  # how a measured result has stopped, if it has gaps that could not be sized
MEASURED = "measured"  # the channel of a result that a live link gave; it has no query counts


def query_histogram(queries: Array, limit: int) -> Counter[int]:
    """Count frames by their queries, rounded up to five binary digits but not past the limit."""
    searched = queries[queries > 1]
    dropped_digits = np.maximum(np.frexp(searched)[1] - _HISTOGRAM_DIGITS, 0)
    rounded_up = -(-searched >> dropped_digits) << dropped_digits
    values, counts = np.unique(np.minimum(rounded_up, limit), return_counts=True)
    histogram = Counter(dict(zip(values.tolist(), counts.tolist(), strict=True)))
    return histogram + Counter({1: len(queries) - len(searched)})


def _reproducible(value: float) -> float:
    """Round off the digits of a weighted figure that depend on how its frames were sliced."""
    return float(f"{value:.9e}")


@dataclass(frozen=True)
class Weights:
    """Sums over the frames in error, under importance sampling. Their last digits may vary."""

    errors: float = 0.0
    squared: float = 0.0
    fourth: float = 0.0
    undetected: float = 0.0
    ml_errors: float = 0.0
    bit_errors: float = 0.0
    unseen: float = 0.0  # an estimate of the errors that the draws cannot find
    rejected: float = 0.0

    def __add__(self, other: Weights) -> Weights:
        return Weights(*map(sum, zip(vars(self).values(), vars(other).values(), strict=True)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Weights) and all(
            map(math.isclose, vars(self).values(), vars(other).values())
        )

    def __hash__(self) -> int:
        return 0


@dataclass(frozen=True)
class Counts:
    """One decoder's totals over some frames. Counts can be added.

    Under importance sampling they count the frames as drawn, and `weights` holds what those stand for.
    """

    frames: int = 0
    undetected: int = 0  # frames decoded to a wrong word
    abandoned: int = 0  # frames that were not decoded
    ml_errors: int = 0  # frames decoded to a word likelier than the sent one
    bit_errors: int = 0  # in the messages
    queries: int = 0
    squared_queries: int = 0
    query_histogram: Counter[int] = field(default_factory=Counter)
    decode_seconds: float = field(default=0.0, compare=False)
    weights: Weights = Weights()

    def __add__(self, other: Counts) -> Counts:
        return Counts(*(getattr(self, item.name) + getattr(other, item.name) for item in fields(self)))

    @property
    def block_errors(self) -> int:
        return self.undetected + self.abandoned


@dataclass(frozen=True)
class Result:
    """One algorithm at one Eb/N0.

    Attributes:
        algorithm: as it was given, with any options of its own.
        stopped: "errors", "precision", "frames" or "time"; "unfinished" while running and after an
            interruption.
        decoder: all options of the decoder, as JSON.
        fingerprint: of everything that decides the counts. A run is resumed only if it matches.
        seconds: the time spent on this Eb/N0, for all algorithms together.
        sampling: "plain" or "importance". The latter has no figures for queries: they are NaN, or 0.
        n: the code's length, or 0 if the file does not say.
    """

    algorithm: str
    ebn0_db: float
    counts: Counts
    stopped: str
    code: str
    k: int
    modulation: str
    channel: str
    seed: int
    decoder: str
    fingerprint: str
    seconds: float = field(default=0.0, compare=False)
    sampling: str = "plain"
    n: int = field(default=0, compare=False)

    def _per_frame(self, total: float) -> float:
        return total / max(self.frames, 1)

    @property
    def frames(self) -> int:
        return self.counts.frames

    @property
    def block_errors(self) -> int:
        """Frames that were decoded wrongly or abandoned."""
        return self.counts.block_errors

    def _rate(self, count: int, weight: float) -> float:
        return self._per_frame(count) if self.sampling == "plain" else _reproducible(self._per_frame(weight))

    @property
    def bler(self) -> float:
        return self._rate(self.block_errors, self.counts.weights.errors)

    def _interval(self) -> tuple[float, float]:
        if self.sampling == "plain":
            return bler_interval(self.block_errors, self.frames)
        if not self.effective_errors:
            return 0.0, 1.0
        # Weights are skewed, so the interval is laid out evenly on a scale of logarithms.
        relative_variance = max(1 / self.effective_errors - 1 / self.frames, 0)
        factor = math.exp(Z_95 * math.sqrt(relative_variance))
        return self.bler / factor, min(self.bler * factor, 1.0)

    @property
    def bler_low(self) -> float:
        """The lower end of the 95% interval, which is exact under plain sampling."""
        return self._interval()[0]

    @property
    def bler_high(self) -> float:
        """The upper end of the 95% interval; with no errors in plain frames, the one-sided 95% bound."""
        return self._interval()[1]

    @property
    def effective_errors(self) -> float:
        """The effective sample size: the number of plain errors that would say as much."""
        if self.sampling == "plain":
            return self.block_errors
        weights = self.counts.weights
        return _reproducible(weights.errors**2 / weights.squared) if weights.squared else 0.0

    @property
    def _has_enough(self) -> bool:
        """Whether the weights are many enough, and even enough, for their variance to be known."""
        if self.sampling == "plain":
            return True
        weights = self.counts.weights
        is_even = 0 < weights.fourth < _MOST_VARIANCE_OF_VARIANCE * weights.squared**2
        return self.effective_errors >= _LEAST_EFFECTIVE and is_even

    @property
    def reliable(self) -> bool:
        """False where the weights cannot support the interval.

        They may be too few, a few may rule its width, or the code's lightest words may be out of reach.
        """
        if self.sampling == "plain":
            return True
        weights = self.counts.weights
        return self._has_enough and weights.unseen < _MOST_UNSEEN * weights.errors

    @property
    def undetected_rate(self) -> float:
        """The share of frames that are decoded to a wrong word."""
        return self._rate(self.counts.undetected, self.counts.weights.undetected)

    @property
    def ber(self) -> float:
        return self._rate(self.counts.bit_errors, self.counts.weights.bit_errors) / self.k

    @property
    def ml_bound(self) -> float:
        """A lower bound on any decoder's BLER, which is tight if this one is close to maximum likelihood."""
        return self._rate(self.counts.ml_errors, self.counts.weights.ml_errors)

    @property
    def has_queries(self) -> bool:
        return self.sampling == "plain" and self.channel != MEASURED

    @property
    def mean_queries(self) -> float:
        return self._per_frame(self.counts.queries) if self.has_queries else math.nan

    @property
    def mean_queries_error(self) -> float:
        """The standard error of `mean_queries`."""
        variance = max(self._per_frame(self.counts.squared_queries) - self.mean_queries**2, 0)
        return math.sqrt(self._per_frame(variance))

    def query_quantile(self, share: float) -> int:
        """Return the queries within which this share of the frames ended, rounded up by at most 7%."""
        seen = 0
        for queries, frames in sorted(self.counts.query_histogram.items()):
            seen += frames
            if seen >= share * self.frames:
                return queries
        return 0

    @property
    def p99_queries(self) -> int:
        return self.query_quantile(0.99)

    @property
    def p999_queries(self) -> int:
        return self.query_quantile(0.999)

    @property
    def decoded_mbps(self) -> float:
        """The decoder's own throughput on one thread, in message Mbit/s."""
        return self.frames * self.k / 1e6 / (self.counts.decode_seconds or math.inf)
