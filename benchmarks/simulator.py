"""The simulator at 7 dB, against numpy's noise with a plain decoder; and its memory as frames grow."""

import resource
from functools import partial

import numpy as np
from baseline import plain_decoder
from common import CODE, shortest, table

from orbgrand.patterns import llr_mean
from orbgrand.simulation import simulate

COUNT = 1_000_000
PLAIN = plain_decoder(CODE, 7.0)


def plain() -> None:
    rng, mean = np.random.default_rng(0), llr_mean(CODE.rate, 7.0)
    for _ in range(COUNT // 10_000):
        words = CODE.encode(rng.integers(0, 2, (10_000, CODE.k), np.uint8))
        PLAIN(
            np.float32(2 * mean) * words
            - mean
            + (2 * mean) ** 0.5 * rng.standard_normal(words.shape, np.float32)
        )


def ours(count: int, workers: int) -> float:
    """Return the process' peak memory in MB."""
    simulate(CODE, "fine-tuned", 7.0, min_errors=0, max_frames=count, workers=workers)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


if __name__ == "__main__":
    table(
        "Peak memory",
        ["frames", "MB"],
        ([f"{count:,}", round(ours(count, 1))] for count in (COUNT, 10 * COUNT)),
    )
    times = shortest(plain, partial(ours, COUNT, 1), partial(ours, COUNT, 2), rounds=3)
    cells = [f"{seconds:.2f} ({seconds / times[0]:.2f})" for seconds in times]
    table("Seconds for a million frames (share of plain)", ["plain", "one worker", "two workers"], [cells])
