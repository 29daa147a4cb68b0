"""Sweep the constants of the rule by which `ml` stops its two-list search, one at a time.

Every setting decodes the same frames. A cell gives the errors that stopping early adds to those of a search
that always spends its budget, and the mean queries.
"""

from collections.abc import Iterator
from typing import Any
from unittest import mock

from common import frames, table

import orbgrand
from orbgrand.decoding.information_sets import _stopping

FRAMES = 20_000
RANDOM_LIKE = [("ebch:128,64", 2.0), ("ebch:128,99", 3.0)]
WITH_LIGHT_WORDS = [
    ("rm:128,64", 2.0),
    ("polar:128,64", 2.0),
    ("pac:128,64", 2.0),
    ("ccsds-ldpc:128,64", 2.0),
]
RISKS = {"_RISK_A_PATTERN": (1.5e-7, 1.5e-5, 1.5e-4), "_MOST_RISK": (0.0005, 0.005, 0.5)}
LIGHT_WORDS = {"_LIGHT_WORD_SLOPE": (0.0, 0.3, 1.0), "_LIGHT_WORD_ALLOWANCE": (0.0, 4.0)}


def errors_and_queries(code: orbgrand.Code, sent: Any, llr: Any, **constants: float) -> tuple[int, float]:
    """These constants are read when a decoder first runs, so changing them needs no compile."""
    with mock.patch.dict(vars(_stopping), constants):
        result = orbgrand.Decoder(code, "ml").decode(llr)
    return (result.codewords != sent).any(axis=1).sum(), result.queries.mean()


def rows(points: list[tuple[str, float]], sweeps: dict[str, tuple[float, ...]]) -> Iterator[list[str]]:
    codes = [orbgrand.code(spec) for spec, _ in points]
    cases = [(code, *frames(ebn0_db, FRAMES, code)) for code, (_, ebn0_db) in zip(codes, points, strict=True)]
    yield ["ln of the excess of light words", *(f"{code._light_word_excess:.1f}" for code in codes)]
    thorough = [errors_and_queries(*case, _MOST_RISK=1e-300) for case in cases]
    yield ["never stopping early", *(f"{errors} errors, {queries:.0f}" for errors, queries in thorough)]
    settings = [{}, *({name: value} for name, values in sweeps.items() for value in values)]
    for setting in settings:
        cells = [" ".join(f"`{name}` = {value:g}" for name, value in setting.items()) or "as it is"]
        for case, (least_errors, _) in zip(cases, thorough, strict=True):
            errors, queries = errors_and_queries(*case, **setting)
            cells.append(f"{errors - least_errors:+d}, {queries:.0f}")
        yield cells


if __name__ == "__main__":
    for points, sweeps in ((RANDOM_LIKE, RISKS), (WITH_LIGHT_WORDS, LIGHT_WORDS)):
        heading = ["", *(f"`{spec}`, {ebn0_db:g} dB" for spec, ebn0_db in points)]
        table(f"Errors added in {FRAMES:,} frames, and mean queries", heading, rows(points, sweeps))
