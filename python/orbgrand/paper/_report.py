"""Runs everything, and sets our figures beside the published ones."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from .._support import checks
from .._support.storage import write_atomically
from ..simulation import Result, plot_results, simulate
from . import _theory
from ._readings import query_shares
from ._setting import CODE, DELAY_MS, ETA, POINTS, QUERIES

_ALGORITHMS = (*QUERIES, "fine-tuned:soft_values=2", "conditional", "conditional:soft_values=2", "ml")
_FRAMES = (200_000, 1_000_000, 6_000_000, 12_000_000)  # at each point, for an effort of 1
_READING_FRAMES = {5.0: 600_000, 6.0: 2_000_000}
_RARE_POINTS, _RARE_FRAMES = (7.5, 8.0, 8.5, 9.0), 1_000_000
_RARE_PRECISION = 0.15  # for an effort of 1; an interval narrows with the root of the frames
_ORDER_FRAMES = 1000

Row = tuple[str, Iterable[str]]


def _table(title: str, note: str, rows: Iterable[Row], points: Iterable[float] = POINTS) -> str:
    heading = [f"{point:g} dB" for point in points]
    lines = [["", *heading], ["---"] * (len(heading) + 1), *([name, *cells] for name, cells in rows)]
    return f"## {title}\n\n{note}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _beside(ours: Mapping[str, list[str]], published: Mapping[str, Sequence[float]]) -> list[Row]:
    rows: list[Row] = []
    for name, cells in ours.items():
        if name in published:
            cells = [f"{cell} ({value:.4g})" for cell, value in zip(cells, published[name], strict=True)]
        rows.append((name, cells))
    return rows


def _decoding_tables(results: list[Result]) -> list[str]:
    best = {result.ebn0_db: result for result in results if result.algorithm == "sgrand"}

    def rows(cell: Callable[[Result], str], published: Mapping[str, Sequence[float]]) -> list[Row]:
        return _beside(
            {name: [cell(r) for r in results if r.algorithm == name] for name in _ALGORITHMS}, published
        )

    ratios = {
        name: [round(a / b, 3) for a, b in zip(own, QUERIES["sgrand"], strict=True)]
        for name, own in QUERIES.items()
    }
    delays = {name: [1000 * value for value in own] for name, own in DELAY_MS.items()}
    queries = rows(lambda r: f"{r.mean_queries:.4g} ± {r.mean_queries_error:.2g}", QUERIES)
    shares = rows(lambda r: f"{r.mean_queries / best[r.ebn0_db].mean_queries:.3f}", ratios)
    errors = [("frames", [f"{r.frames:,}" for r in best.values()]), *rows(lambda r: f"{r.block_errors}", {})]
    return [
        _table("Mean queries", "With the standard error.", queries),
        _table("Queries against SGRAND's", "On the same frames.", shares),
        _table("Block errors", "A count of c has a standard error of about its square root.", errors),
        _table(
            "Decoding delay",
            "Microseconds per frame on one thread. The paper used another machine and another language.",
            rows(lambda r: f"{1e6 * r.counts.decode_seconds / r.frames:.3g}", delays),
        ),
    ]


def _rare_table(results: list[Result]) -> str:
    def cell(result: Result) -> str:
        if not result.reliable:
            return f"{result.bler:.1e} (unreliable)"
        return f"{result.bler:.1e} ± {result.bler_high / result.bler - 1:.0%}"

    rows = [(name, [cell(own) for own in results if own.algorithm == name]) for name in _ALGORITHMS]
    return _table("BLER by importance sampling", "With the 95% interval.", rows, _RARE_POINTS)


def _order_tables(samples: list[_theory.OrderSamples]) -> list[str]:
    frames = len(samples[0].exact_pairs)
    etas = {
        name: [f"{s.eta[name].mean():.3f} ± {s.eta[name].std() / frames**0.5:.1g}" for s in samples]
        for name in ETA
    }
    errors = [
        f"{100 * error:+.1f}% ± {100 * spread:.1g}" for error, spread in (s.estimate_error() for s in samples)
    ]
    return [
        _table("Eta", f"Over {frames:,} frames, with the standard error.", _beside(etas, ETA)),
        _table(
            "The estimate of reverse pairs",
            "The paper reports an error below 1%.",
            [("error of the mean", errors)],
        ),
    ]


def _readings_table(effort: float) -> str:
    shares = [
        query_shares(point, max(round(frames * effort), 1)) for point, frames in _READING_FRAMES.items()
    ]
    places = [POINTS.index(point) for point in _READING_FRAMES]
    published = [QUERIES["fine-tuned"][place] / QUERIES["cdf-orbgrand"][place] for place in places]
    rows: list[Row] = [("the paper's Table II", [f"{share:.3f}" for share in published])]
    rows += [(name, [f"{own[name]:.3f}" for own in shares]) for name in shares[0]]
    return _table(
        "Readings of fine-tuning", "Mean queries as a share of CDF-ORBGRAND's.", rows, _READING_FRAMES
    )


def _draw_theory(folder: Path, effort: float) -> list[_theory.OrderSamples]:
    _theory.draw_growth(folder / "pattern-count.png")
    _theory.draw_terms(folder / "estimate-terms.png")
    samples = [_theory.sample_orders(point, max(round(_ORDER_FRAMES * effort), 2)) for point in POINTS]
    _theory.draw_reverse_pairs(folder / "reverse-pairs.png", samples)
    return samples


def _simulate_table(folder: Path, effort: float, say: Callable[[str], object]) -> list[Result]:
    results = []
    for point, frames in zip(POINTS, _FRAMES, strict=True):
        say(f"decoding at {point:g} dB")
        count = max(round(frames * effort), 1)
        results += simulate(
            CODE, _ALGORITHMS, point, min_errors=0, max_frames=count, output=folder / "results.csv"
        )
    return results


def _simulate_rare_errors(folder: Path, effort: float) -> list[Result]:
    return simulate(
        CODE,
        _ALGORITHMS,
        _RARE_POINTS,
        sampling="importance",
        precision=min(_RARE_PRECISION / effort**0.5, 1),
        max_frames=max(round(_RARE_FRAMES * effort), 1),
        output=folder / "rare.csv",
    )


def reproduce(
    folder: str | os.PathLike[str], effort: float = 1.0, say: Callable[[str], object] = lambda _: None
) -> str:
    """Write the paper's four data figures and its table into `folder`, and return the report's Markdown.

    `effort` scales the number of frames. The simulation resumes from the folder's results.csv.
    """
    effort = checks.positive("effort", effort)
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    say("the theory's figures")
    samples = _draw_theory(folder, effort)
    results = _simulate_table(folder, effort, say)
    say("rare errors, by importance sampling")
    rare = _simulate_rare_errors(folder, effort)
    # Without its fingerprint, each algorithm's two runs make one curve.
    joined = [replace(result, fingerprint="") for result in results + rare]
    plot_results(joined, folder / "bler.png", references=["union"])
    say("other readings of the method")
    heading = "# BCH(127,113), BPSK, AWGN, at most 10,000 queries\n\nThe paper's figures are in brackets.\n"
    report = "\n".join(
        [
            heading,
            *_decoding_tables(results),
            _rare_table(rare),
            *_order_tables(samples),
            _readings_table(effort),
        ]
    )
    write_atomically(folder / "report.md", report.encode())
    return report
