"""Product codes: error rate and speed, two threads against one, and memory against the number of frames."""

from collections.abc import Iterator
from functools import partial

from common import frames, resident_mb, shortest, table

import orbgrand
from orbgrand.simulation import simulate

POINTS = [("ebch:32,26", 2.25), ("ebch:32,26", 2.5), ("ebch:64,57", 2.75), ("ebch:64,51", 1.75)]


def rates() -> Iterator[list[str]]:
    for part, ebn0_db in POINTS:
        code = orbgrand.code(f"product:{part}")
        [result] = simulate(code, "turbo", ebn0_db, min_errors=200)
        llr = frames(ebn0_db, 2**21 // code.n, code)[1]
        one, two = shortest(
            *(partial(orbgrand.Decoder(code, "turbo", threads=own).decode, llr) for own in (1, 2))
        )
        yield [
            f"`{part}`, {ebn0_db:g} dB",
            f"{result.bler:.1e}",
            f"{one / len(llr) * 1e6:.0f}",
            f"{one / two:.2f}",
        ]


def memory() -> Iterator[list[str]]:
    for count in (20_000, 200_000):
        simulate("product:ebch:32,26", "turbo", 3.0, min_errors=0, max_frames=count)
        yield [f"{count:,}", f"{resident_mb():.0f}"]


if __name__ == "__main__":
    table("turbo", ["component", "BLER", "us per frame", "two threads over one"], rates())
    table("Memory after a simulation", ["frames", "MB"], memory())
