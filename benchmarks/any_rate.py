"""`ml` on codes with many checks, beside the baselines and the bound on any decoder."""

from collections.abc import Iterator

from common import table

from orbgrand.simulation import simulate

POINTS = [
    *(("ebch:128,64", ebn0_db) for ebn0_db in (2.0, 3.0)),
    ("ebch:128,99", 3.5),
    ("ebch:128,22", 2.0),
    ("ccsds-ldpc:128,64", 3.0),
    ("ccsds-ldpc:256,128", 2.0),
    ("ccsds-ldpc:512,256", 2.0),
    ("ft8", 2.0),
    ("ebch:128,43", 2.0),
    ("polar:256,128", 2.0),
]
DECODERS = ["ml", "ml:max_queries=400000", "osd"]
BASELINE = "bp:iterations=50"  # for the sparse codes


def rows() -> Iterator[list[str]]:
    for spec, ebn0_db in POINTS:
        decoders = [*DECODERS, BASELINE] if ("ldpc" in spec or spec == "ft8") else DECODERS
        results = simulate(
            spec, decoders, ebn0_db, min_errors=50, max_frames=150_000, max_seconds=30, workers=1
        )
        cells = [f"{own.bler:.1e}, {own.counts.decode_seconds / own.frames * 1e6:.0f} us" for own in results]
        cells += [""] * (len(DECODERS) + 1 - len(cells))
        yield [f"`{spec}`, {ebn0_db:g} dB", *cells, f"{max(own.ml_bound for own in results):.1e}"]


if __name__ == "__main__":
    table(
        "BLER, and time per frame",
        ["", "`ml`", "`ml`, 400,000 queries", "`osd`", "`bp`, 50 iterations", "ML bound"],
        rows(),
    )
