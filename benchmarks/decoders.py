"""Every algorithm beside a plain decoder and the syndrome-only floor; threads; single-frame latency."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from baseline import plain_decoder
from common import CODE, POINTS, frames, shortest, table

from orbgrand import ALGORITHMS, Decoder

COUNT = 20_000


def speeds(ebn0_db: float) -> list[str]:
    words, llr = frames(ebn0_db, COUNT)
    plain, decoders = (
        plain_decoder(CODE, ebn0_db),
        [Decoder(CODE, name, ebn0_db=ebn0_db) for name in ALGORITHMS],
    )
    assert (plain(llr) == decoders[ALGORITHMS.index("cdf-orbgrand")].decode(llr).codewords).mean() > 0.99999
    floor = partial(decoders[-1].decode, np.float32(2) * words - 1)  # every syndrome is zero
    times = shortest(partial(plain, llr), *(partial(decoder.decode, llr) for decoder in decoders), floor)
    return [f"{1e6 * seconds / COUNT:.3g} ({times[0] / seconds:.3g}x)" for seconds in times]


def threads() -> Iterator[list[str]]:
    llr = frames(4.0, 10 * COUNT)[1]
    for name in ("fine-tuned", "conditional", "ml"):
        one, two = shortest(
            *(partial(Decoder(CODE, name, ebn0_db=4.0, threads=count).decode, llr) for count in (1, 2))
        )
        yield [name, f"{one / two:.2f}x"]


def latencies() -> Iterator[list[str]]:
    """A frame's time is its shortest of three, which leaves out the system's interruptions."""
    llr = frames(4.0, 5000)[1]
    for name in ("fine-tuned", "conditional", "ml", "sgrand"):
        decoder, times = Decoder(CODE, name, ebn0_db=4.0), np.empty((3, len(llr)))
        for attempt, frame in np.ndindex(times.shape):
            started = time.perf_counter()
            decoder.decode(llr[frame])
            times[attempt, frame] = time.perf_counter() - started
        yield [name, *(f"{1e6 * value:.0f}" for value in np.quantile(times.min(axis=0), [0.5, 0.99, 1]))]


if __name__ == "__main__":
    rows = zip(["plain decoder", *ALGORITHMS, "syndrome only"], *map(speeds, POINTS), strict=True)
    table(
        "Microseconds per frame (speed against the plain decoder)", ["", *(f"{p:g} dB" for p in POINTS)], rows
    )
    table("Two threads against one, at 4 dB", ["", "speed"], threads())
    table(
        "Microseconds for a call with one frame, at 4 dB", ["", "median", "99%", "slowest frame"], latencies()
    )
