"""Time and memory at ten times the length, and at ten times the query limit."""

import time
import tracemalloc
from collections.abc import Iterator
from functools import partial

from common import frames, shortest, table

import orbgrand

# Each has about one bit error per frame.
CASES = (("bch:127,113", 5.0, 10_000), ("bch:1270,1248", 7.2, 10_000), ("bch:127,113", 5.0, 100_000))
COUNT = 20_000


def measure(name: str, spec: str, ebn0_db: float, limit: int) -> str:
    code = orbgrand.code(spec)
    llr = frames(ebn0_db, COUNT, code)[1]
    orbgrand.Decoder(code, name, max_queries=limit).decode(llr[0])  # compile, and fill the cache
    tracemalloc.start()
    started = time.perf_counter()
    decoder = orbgrand.Decoder(code, name, max_queries=limit)
    decoder.decode(llr[0])
    ready, held = time.perf_counter() - started, tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    [seconds] = shortest(partial(decoder.decode, llr))
    return f"{1e6 * seconds / COUNT:.2g} us, {held / 1e6:.2g} MB, {ready:.1g} s"


def rows() -> Iterator[list[str]]:
    for name in orbgrand.ALGORITHMS:
        yield [name, *(measure(name, *case) for case in CASES)]


if __name__ == "__main__":
    heading = ["", *(f"{spec}, {limit:,} queries" for spec, _, limit in CASES)]
    table(
        "Time per frame, tables held, and time to get ready with a warm cache; Eb/N0 unknown", heading, rows()
    )
