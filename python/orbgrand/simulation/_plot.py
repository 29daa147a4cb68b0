"""Result curves, with their intervals."""

import itertools
import os
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.figures import new_figure, save_figure
from ..codes import code
from ..decoding import SEQUENCE
from ._bounds import normal_approximation, uncoded_bler, union_bound
from ._files import load_results
from ._measured import simulated_beside, without_thin_points
from ._result import MEASURED, UNSIZED, Z_95, Result

REFERENCES = ("uncoded", "normal", "union")


class _Bar(NamedTuple):
    """A value with the ends of its interval."""

    value: float
    low: float
    high: float


def _queries_bar(result: Result) -> _Bar:
    reach = Z_95 * result.mean_queries_error
    return _Bar(result.mean_queries, max(result.mean_queries - reach, 1), result.mean_queries + reach)


_Measure = Callable[[Result], _Bar]
# The axis' title, and what to draw of a result.
QUANTITIES: dict[str, tuple[str, _Measure]] = {
    "bler": ("Block error rate, with 95% intervals", lambda r: _Bar(r.bler, r.bler_low, r.bler_high)),
    "ber": ("Bit error rate", lambda r: _Bar(r.ber, r.ber, r.ber)),
    "queries": ("Mean queries, with 95% intervals", _queries_bar),
}


def _descriptions(result: Result) -> tuple[str, ...]:
    return (
        result.code,
        result.modulation.upper().replace("LINK", "link"),
        result.channel.replace("awgn", "AWGN").replace("ray", "Ray"),
    )


def _curves(results: list[Result]) -> tuple[str, dict[str, list[Result]]]:
    """Group results into labelled curves. What all have in common goes into the title."""
    varies = [len(set(values)) > 1 for values in zip(*map(_descriptions, results), strict=True)]
    runs: dict[tuple[str, str], dict[float, Result]] = {}
    for result in sorted(results, key=lambda result: result.frames):
        runs.setdefault((result.algorithm, result.fingerprint), {})[result.ebn0_db] = result
    is_mixed = len({result.sampling for result in results}) > 1
    curves: dict[str, list[Result]] = {}
    for key in dict.fromkeys((result.algorithm, result.fingerprint) for result in results):
        points = [runs[key][value] for value in sorted(runs[key])]
        label = ", ".join([key[0], *itertools.compress(_descriptions(points[0]), varies)])
        if is_mixed and all(own.sampling != "plain" for own in points):
            label += ", importance"
        labels = itertools.chain([label], (f"{label} ({number})" for number in itertools.count(2)))
        curves[next(name for name in labels if name not in curves)] = points
    common = [text for text, differs in zip(_descriptions(results[0]), varies, strict=True) if not differs]
    return ", ".join(common), curves


def _plain(text: str) -> str:
    return text.replace("$", r"\$")


def _add_references(axes: Any, results: list[Result], names: list[str]) -> None:
    is_gaussian = all(
        own.modulation in ("bpsk", "qpsk", "link") and own.channel != "rayleigh" for own in results
    )
    if not is_gaussian:
        raise ValueError("the reference curves are for BPSK or QPSK over AWGN")
    points = np.linspace(min(own.ebn0_db for own in results) - 0.1, max(own.ebn0_db for own in results) + 0.1)
    sizes = {own.code: own for own in sorted(results, key=lambda own: own.n)}
    for (spec, result), colour in zip(sizes.items(), itertools.cycle(("black", "teal", "purple", "brown"))):
        whose = f", {_plain(spec)}" if len(sizes) > 1 else ""
        try:
            own = code(spec) if "union" in names or ("normal" in names and not result.n) else None
        except ValueError as error:
            raise ValueError(
                f"the reference curve needs the code {spec}, which cannot be made: {error}"
            ) from None
        if "uncoded" in names:
            rates = uncoded_bler(result.k, points)
            axes.plot(points, rates, "-", color=colour, alpha=0.4, label=f"uncoded BPSK{whose}")
        if "normal" in names:
            rates = normal_approximation(own.n if own else result.n, result.k, points)
            axes.plot(points, rates, "-.", color=colour, linewidth=1, label=f"normal approximation{whose}")
        if own and "union" in names:
            rates, is_exact = union_bound(own, points)
            label = "union bound" if is_exact else "union bound (sampled weights)"
            axes.plot(points, rates, ":", color=colour, label=label + whose)
    axes.set_yscale("log")
    least = min(own.bler_low or own.bler_high for own in results)
    axes.set_ylim(max(axes.get_ylim()[0], least / 100), min(axes.get_ylim()[1], 1.5))


def _add_curve(axes: Any, label: str, marker: str, points: list[Result], measure: _Measure) -> Any:
    """Return its colour."""
    bars = {point.ebn0_db: measure(point) for point in points}
    drawn = {ebn0_db: bar for ebn0_db, bar in bars.items() if bar.value}
    values = [bar.value for bar in drawn.values()]
    below = [abs(bar.value - bar.low) for bar in drawn.values()]
    above = [abs(bar.value - bar.high) for bar in drawn.values()]
    style = {"marker": marker, "markersize": 4, "linewidth": 1.1, "capsize": 2}
    if points[0].channel == MEASURED:
        style["linestyle"] = "none"
    if any(point.stopped == UNSIZED for point in points):
        label += " (a lower bound)"
    line = axes.errorbar(list(drawn), values, [below, above], label=_plain(label), **style)[0]
    bounds = {ebn0_db: bar.high for ebn0_db, bar in bars.items() if not bar.value and 0 < bar.high < 1}
    if bounds:
        axes.plot(list(bounds), list(bounds.values()), "v", color=line.get_color(), markerfacecolor="none")
    return line.get_color()


def _add_simulated(axes: Any, points: list[Result], colour: Any, measure: _Measure) -> None:
    name = points[0].algorithm
    try:
        simulated = simulated_beside(points)
    except ValueError as error:
        warnings.warn(f"{name} is drawn without its simulated curve: {error}", stacklevel=3)
        return
    places, values = [own.ebn0_db for own in simulated], [measure(own).value for own in simulated]
    axes.plot(places, values, "--", color=colour, linewidth=1, label=f"{_plain(name)}, simulated over AWGN")


def _mark_unreliable(axes: Any, results: list[Result], measure: _Measure) -> None:
    marked = [own for own in results if not own.reliable and measure(own).value]
    if marked:
        places = [own.ebn0_db for own in marked]
        values = [measure(own).value for own in marked]
        axes.plot(places, values, "rx", markersize=10, label="unreliable: too few weights")


def _add_ml_bound(axes: Any, curves: list[list[Result]]) -> None:
    """A bound from soft bits does not hold for a decoder that has the samples."""
    sequence_curves = [points for points in curves if f'"algorithm": "{SEQUENCE}"' in points[0].decoder]
    points = max(sequence_curves or curves, key=lambda points: sum(point.ml_bound for point in points))
    bounds = [point.ml_bound or float("nan") for point in points]
    axes.plot([point.ebn0_db for point in points], bounds, "k--", label="ML lower bound")


def plot_results(
    results: Iterable[Result] | str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    quantity: str = "bler",
    ml_bound: bool = False,
    *,
    references: Iterable[str] = (),
    simulated: bool = False,
) -> Any:
    """Draw "bler", "ber" or "queries" of results or a result file, and return the matplotlib figure.

    `path` may end in .png, .pdf or .svg. A point without errors shows its upper bound as a hollow triangle.
    `ml_bound` adds the ML lower bound of the curve for which it is highest. `references` may name "uncoded",
    "normal" (the normal approximation) and "union" (the union bound). A red cross marks an unreliable point.
    `simulated` draws a curve over AWGN beside each one that a link has measured, which takes some seconds.
    """
    title, measure = QUANTITIES[checks.choice("quantity", quantity, QUANTITIES)]
    results = load_results(results) if isinstance(results, str | os.PathLike) else results
    begun = [result for result in results if result.frames and (quantity != "queries" or result.has_queries)]
    if not begun:
        raise ValueError("there are no results with frames, or none with counts of queries, to plot")
    begun = without_thin_points(begun)
    heading, curves = _curves(begun)
    figure, axes = new_figure()
    for (label, points), marker in zip(curves.items(), itertools.cycle("osD^xP*h+")):
        colour = _add_curve(axes, label, marker, points, measure)
        if simulated and points[0].channel == MEASURED:
            _add_simulated(axes, points, colour, measure)
    _mark_unreliable(axes, begun, measure)
    if references := [checks.choice("reference curve", name, REFERENCES) for name in references]:
        if quantity != "bler":
            raise ValueError("the reference curves are for the BLER")
        _add_references(axes, begun, references)
    if ml_bound:
        if quantity != "bler" or len({_descriptions(result) for result in begun}) > 1:
            raise ValueError("the ML bound is for the BLER of one code on one channel")
        _add_ml_bound(axes, list(curves.values()))
    axes.set(xlabel="Eb/N0 (dB)", ylabel=title, title=_plain(heading), yscale="log")
    axes.legend(fontsize="small")
    if path is not None:
        save_figure(figure, path)
    return figure
