"""Frames, timing and tables for the benchmarks."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import orbgrand
from orbgrand.simulation import Channel

CODE = orbgrand.code("bch:127,113")
POINTS = (4.0, 5.0, 6.0, 7.0)


def frames(ebn0_db: float, count: int, code: orbgrand.Code = CODE) -> tuple[Any, Any]:
    """Return seeded (codewords, soft bits)."""
    rng = np.random.default_rng(1)
    words = code.encode(rng.integers(0, 2, (count, code.k), np.uint8))
    return words, Channel().transmit(words, code.rate, ebn0_db, rng)


def shortest(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """Return each call's shortest wall time. They take turns, so that a busy moment hits all alike."""
    times = np.empty((rounds + 1, len(calls)))
    for row in times:
        for place, call in enumerate(calls):
            started = time.perf_counter()
            call()
            row[place] = time.perf_counter() - started
    return times[1:].min(axis=0).tolist()


def resident_mb() -> float:
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * 4096 / 1e6


def table(title: str, heading: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Print Markdown, a row at a time."""
    heading = list(heading)
    print(f"\n{title}\n\n| {' | '.join(heading)} |\n|{'---|' * len(heading)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
