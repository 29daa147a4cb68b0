"""Importance sampling: its time against plain sampling's, and how often its intervals hold a known rate."""

import time
from collections.abc import Iterator

import numpy as np
from common import CODE, table
from scipy import stats

import orbgrand
from orbgrand.codes import weight_distribution
from orbgrand.patterns import llr_mean
from orbgrand.simulation import simulate, union_bound

SEEDS = 200


def seconds(ebn0_db: float, **options: object) -> float:
    started = time.perf_counter()
    simulate(CODE, "ml", ebn0_db, **options)
    return time.perf_counter() - started


def speed() -> Iterator[list[str]]:
    seconds(8, sampling="importance")
    rare, plain = seconds(9, sampling="importance"), seconds(9, min_errors=0, max_frames=10**8)
    yield [f"{rare:.2f} s", f"{plain:.1f} s", f"{rare / plain:.3f}"]


def perfect_code(spec: str, corrected: int, ebn0_db: float) -> float:
    """Hard decisions fail with more errors than the code corrects."""
    code = orbgrand.code(spec)
    return stats.binom.sf(corrected, code.n, stats.norm.sf((2 * code.rate * 10 ** (ebn0_db / 10)) ** 0.5))


def rejection_bound(spec: str, threshold: float, ebn0_db: float) -> float:
    """A rival causes an error or a rejection where the sent word leads it by less than ln(t / (1 - t))."""
    code = orbgrand.code(spec)
    leads = np.arange(1, code.n + 1) * llr_mean(code.rate, ebn0_db)
    chances = stats.norm.cdf(np.log(threshold / (1 - threshold)), leads, np.sqrt(2 * leads))
    return weight_distribution(code)[1:] @ chances


def coverage() -> Iterator[list[object]]:
    cases = [
        ("hamming:63,57", "grand", 12.0, perfect_code("hamming:63,57", 1, 12)),
        ("golay:23,12", "grand", 11.0, perfect_code("golay:23,12", 3, 11)),
        ("bch:7,1", "ml", 13.0, stats.norm.sf((2 * 10**1.3) ** 0.5)),
        ("bch:127,113", "ml", 9.0, float(union_bound(CODE, 9.0)[0])),
        ("ebch:32,16", "ml", 9.0, float(union_bound(orbgrand.code("ebch:32,16"), 9.0)[0])),
        ("bch:15,7", "ml:min_confidence=0.99", 11.0, rejection_bound("bch:15,7", 0.99, 11)),
    ]
    for spec, algorithm, ebn0_db, rate in cases:
        results = [
            simulate(spec, algorithm, ebn0_db, sampling="importance", seed=seed)[0] for seed in range(SEEDS)
        ]
        held = np.mean([own.bler_low <= rate <= own.bler_high for own in results])
        mean = np.mean([own.bler for own in results]) / rate
        yield [f"`{spec}`, `{algorithm}`, {ebn0_db:g} dB", f"{rate:.2e}", f"{held:.1%}", f"{mean:.3f}"]


if __name__ == "__main__":
    table("ml at 9 dB", ["to a precision of 0.1", "100 million plain frames", "ratio"], speed())
    table(f"Over {SEEDS} seeds", ["", "true BLER", "intervals that hold it", "mean over true"], coverage())
