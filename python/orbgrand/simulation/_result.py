"""What a simulation counts, and the figures that follow."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field, fields

import numpy as np

from .._support.checks import Array
from .._support.statistics import bler_interval

MEASURED = "measured"  # the channel of a result that a live link gave; it has no query counts


def query_histogram(queries: Array, limit: int) -> Counter[int]:
    """Count frames by their queries, rounded up to five binary digits but not past the limit."""
    searched = queries[queries > 1]
    steps = np.maximum(np.frexp(searched)[1] - 5, 0)
    values, counts = np.unique(np.minimum(-(-searched >> steps) << steps, limit), return_counts=True)
    return Counter(dict(zip(values.tolist(), counts.tolist(), strict=True))) + Counter(
        {1: len(queries) - len(searched)}
    )


@dataclass(frozen=True)
class Counts:
    """One decoder's totals over some frames. Counts can be added."""

    frames: int = 0
    undetected: int = 0  # frames decoded to a wrong word
    abandoned: int = 0  # frames that were not decoded
    ml_errors: int = 0  # frames decoded to a word likelier than the sent one
    bit_errors: int = 0  # in the messages
    queries: int = 0
    squared_queries: int = 0
    query_histogram: Counter[int] = field(default_factory=Counter)
    decode_seconds: float = field(default=0.0, compare=False)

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
        stopped: "errors", "frames" or "time"; "unfinished" while running and after an interruption.
        decoder: all options of the decoder, as JSON.
        fingerprint: of everything that decides the counts. A run is resumed only if it matches.
        seconds: the time spent on this Eb/N0, for all algorithms together.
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

    def _per_frame(self, total: float) -> float:
        return total / max(self.frames, 1)

    @property
    def frames(self) -> int:
        return self.counts.frames

    @property
    def block_errors(self) -> int:
        """Frames that were decoded wrongly or abandoned."""
        return self.counts.block_errors

    @property
    def bler(self) -> float:
        return self._per_frame(self.block_errors)

    @property
    def bler_low(self) -> float:
        """The lower end of the exact 95% interval."""
        return bler_interval(self.block_errors, self.frames)[0]

    @property
    def bler_high(self) -> float:
        """The upper end of the exact 95% interval; with no errors, the one-sided 95% bound."""
        return bler_interval(self.block_errors, self.frames)[1]

    @property
    def ber(self) -> float:
        return self._per_frame(self.counts.bit_errors) / self.k

    @property
    def ml_bound(self) -> float:
        """A lower bound on any decoder's BLER, which is tight if this one is close to maximum likelihood."""
        return self._per_frame(self.counts.ml_errors)

    @property
    def mean_queries(self) -> float:
        return self._per_frame(self.counts.queries)

    @property
    def mean_queries_error(self) -> float:
        """The standard error of `mean_queries`."""
        return math.sqrt(
            self._per_frame(max(self._per_frame(self.counts.squared_queries) - self.mean_queries**2, 0))
        )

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
