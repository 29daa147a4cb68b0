"""ADS-B with and without correction. Arguments: a cu8 recording at 2 Msps, and a list of its true frames."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from common import table

from orbgrand.adsb import Receiver, Recording

SETTINGS: dict[str, dict[str, Any]] = {
    "no correction": {"max_queries": 1, "min_confidence": 0},
    "default": {},
}


def noise(count: int, deviation: float, seed: int) -> Any:
    return deviation * np.random.default_rng(seed).standard_normal(2 * count, np.float32).view(np.complex64)


def score(runs: list[Any], known: set[str], options: dict[str, Any]) -> str:
    receiver, started = Receiver(2e6, **options), time.perf_counter()
    found = [str(frame) for samples in runs for frame in receiver.feed(samples) + receiver.finish()]
    speed = sum(map(len, runs)) / 2e6 / (time.perf_counter() - started)
    right = sum(line.strip("*;") in known for line in found)
    others = len(found) - right
    return f"{right / len(runs):g} right, {others / len(runs):g} not listed, {speed:.1f}x real time"


def rows(recording: str, listing: str) -> Iterator[list[str]]:
    samples = np.concatenate(list(Recording(recording, 2e6, "cu8")))
    known = {line.strip("*;").lower() for line in Path(listing).read_text().split()}
    cases = {
        "as recorded": [samples],
        "10 LSB of noise added, mean of 20": [samples + noise(len(samples), 10, seed) for seed in range(20)],
        "10 s of noise alone": [noise(20_000_000, 10, 0)],
    }
    for name, runs in cases.items():
        yield [name, *(score(runs, known, options) for options in SETTINGS.values())]


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    table("Frames", ["", *SETTINGS], rows(*sys.argv[1:]))
