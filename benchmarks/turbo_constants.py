"""Check where `turbo` takes a product code's waterfall to end, and sweep its constants one at a time."""

import math
from collections.abc import Iterator
from typing import Any
from unittest import mock

from common import frames, table

import orbgrand
from orbgrand.decoding.soft import _scale, _turbo

BITS = 2**23  # in each run near the end of a waterfall
COMPONENTS = ("ebch:16,11", "ebch:32,26", "ebch:64,57", "ebch:128,120")
SWEPT_POINTS = [  # component, Eb/N0 and frames
    ("ebch:16,11", 2.0, 32_000),
    ("ebch:32,26", 2.0, 8_000),
    ("ebch:32,26", 2.5, 50_000),
    ("ebch:64,57", 2.6, 2_000),
    ("ebch:32,21", 1.25, 1_000),
]
SWEEPS = [
    (_scale, "_GAP_DB", (0.9, 1.4, 2.4, 2.9)),
    (_scale, "_GAP_EXPONENT", (0.0, 0.4)),
    (_turbo, "_SHARE", (0.5, 0.55, 0.65, 0.7)),
    (_turbo, "_REDUCED_SHARE", (0.45, 0.5, 0.6, 0.65)),
]


def block_errors(code: orbgrand.Code, sent: Any, llr: Any) -> int:
    return (orbgrand.Decoder(code, "turbo").decode(llr).codewords != sent).any(axis=1).sum()


def ebn0_db_of(mean_llr: float, rate: float) -> float:
    return 10 * math.log10(mean_llr / (4 * rate))


def waterfalls() -> Iterator[list[object]]:
    for component in COMPONENTS:
        code = orbgrand.code(f"product:{component}")
        capacity = ebn0_db_of(_scale.mean_llr_at_capacity(code.rate), code.rate)
        end = ebn0_db_of(_scale.new_waterfall(code).mean, code.rate)
        count = BITS // code.n
        errors = [block_errors(code, *frames(end - below, count, code)) for below in (1.0, 0.5, 0.25, 0.0)]
        yield [f"`{component}`", f"{capacity:.2f}", f"{end:.2f}", count, *errors]


def sweeps() -> Iterator[list[object]]:
    cases = []
    for component, ebn0_db, count in SWEPT_POINTS:
        code = orbgrand.code(f"product:{component}")
        cases.append((code, *frames(ebn0_db, count, code)))
    yield ["frames", *(len(sent) for _, sent, _ in cases)]
    yield ["as it is", *(block_errors(*case) for case in cases)]
    for module, name, values in SWEEPS:
        for value in values:
            # These constants are read when a decoder first runs, so changing them needs no compile.
            with mock.patch.object(module, name, value):
                errors = [block_errors(*case) for case in cases]
            yield [f"`{name}` = {value:g}", *errors]


if __name__ == "__main__":
    table(
        "Block errors up to the assumed end of the waterfall",
        ["component", "capacity, dB", "end, dB", "frames", "1 dB below", "0.5 dB", "0.25 dB", "at the end"],
        waterfalls(),
    )
    heading = ["", *(f"`{component}`, {ebn0_db:g} dB" for component, ebn0_db, _ in SWEPT_POINTS)]
    table("Block errors in the same frames", heading, sweeps())
