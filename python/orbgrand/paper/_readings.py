"""Other readings of the paper's method, tried because the printed one gains less than Table II shows."""

from typing import Any

from ..patterns import cdf_weights
from ..simulation import simulate
from ._setting import CODE, N, mean_llr, sorted_frames

_BASELINE = {"baseline": {"algorithm": "cdf-orbgrand"}}
_SLOW = {
    "Algorithm 1's estimated positions": {"merge": "estimated"},
    "ranks by the full estimate": {"selection": "full"},
}
_SLOWER_BY = 60  # the slow readings get so many times fewer frames


def _fast_readings(ebn0_db: float) -> dict[str, dict[str, Any]]:
    samples = sorted_frames(ebn0_db, 50_000)
    return {
        "as printed, exact positions": {},
        "D = 2": {"soft_values": 2},
        "D = 3": {"soft_values": 3},
        "the linear basis": {"basis": "linear"},
        "gamma: the mean sorted reliabilities": {"rank_weights": samples.mean(axis=0)},
        "gamma: quantiles at (i - 1/2) / N": {"rank_weights": cdf_weights(2 * N - 1, mean_llr(ebn0_db))[::2]},
        "gamma: -ln E[exp(-l)]": {"basis": "odds"},
    }


def query_shares(ebn0_db: float, frames: int) -> dict[str, float]:
    """Return each reading's mean queries as a share of CDF-ORBGRAND's.

    The slow readings see fewer frames, so they are measured against exact positions on those frames.
    """

    def shares(readings: dict[str, Any], count: int) -> dict[str, float]:
        labelled = {label: {"algorithm": "fine-tuned"} | own for label, own in readings.items()}
        first, *rest = simulate(CODE, labelled, ebn0_db, min_errors=0, max_frames=count)
        return {result.algorithm: result.mean_queries / first.mean_queries for result in rest}

    fast = shares(_BASELINE | _fast_readings(ebn0_db), frames)
    exact = next(iter(fast.values()))
    slow = shares({"exact": {}} | _SLOW, frames // _SLOWER_BY + 1)
    return fast | {name: exact * share for name, share in slow.items()}
