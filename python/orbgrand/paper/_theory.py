"""The paper's three figures of theory, and its metric eta."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from .._support.figures import new_figure, save_figure
from ..analysis import GrowthCurve, RankChooser, Tuning, erfi_estimate, eta, exact_count
from ._setting import POINTS, T, cdf_list, linear_list, sorted_frames


class OrderSamples(NamedTuple):
    """One value a frame, at one Eb/N0, with D = 1."""

    eta: dict[str, Array]
    exact_pairs: Array
    estimated_pairs: Array

    def estimate_error(self) -> tuple[float, float]:
        """Return the relative error of the mean estimate, and its standard error."""
        ratio = self.estimated_pairs.mean() / self.exact_pairs.mean()
        spread = (self.estimated_pairs - ratio * self.exact_pairs).std() / self.exact_pairs.mean()
        return ratio - 1, spread / len(self.exact_pairs) ** 0.5


def sample_orders(ebn0_db: float, frames: int) -> OrderSamples:
    patterns = cdf_list(ebn0_db)
    linear = linear_list()
    chooser = RankChooser(patterns)
    curve = GrowthCurve.fit(patterns)
    etas: dict[str, list[float]] = {"orbgrand": [], "cdf-orbgrand": [], "fine-tuned": []}
    exact_pairs = []
    estimated_pairs = []
    for values in sorted_frames(ebn0_db, frames):
        tuning = Tuning(patterns, values, chooser.choose(values))
        metrics = patterns.sums(values)
        etas["orbgrand"].append(eta(linear.sums(values)))
        etas["cdf-orbgrand"].append(eta(metrics))
        etas["fine-tuned"].append(eta(metrics[tuning.order()]))
        exact_pairs.append(tuning.reverse_pairs().sum())
        estimated_pairs.append(tuning.estimated_reverse_pairs(curve))
    return OrderSamples(
        {name: np.array(own) for name, own in etas.items()},
        np.array(exact_pairs, float),
        np.array(estimated_pairs, float),
    )


def draw_growth(path: Path) -> None:
    figure, (left, right) = new_figure(2)
    m = np.arange(1, 43)
    left.plot(m, exact_count(linear_list().weights, m), "o", fillstyle="none", label="exact")
    left.plot(m, erfi_estimate(m), label="erfi estimate")
    left.set_title("ORBGRAND")
    for ebn0_db in POINTS:
        patterns = cdf_list(ebn0_db)
        m = np.linspace(patterns.weights[0], patterns.totals[-1], 20)
        (line,) = right.plot(m, GrowthCurve.fit(patterns).count(m), label=f"{ebn0_db:g} dB")
        right.plot(m, exact_count(patterns.weights, m), "o", fillstyle="none", color=line.get_color())
    right.set_title("CDF-ORBGRAND: exact (circles) and fitted")
    for axes in (left, right):
        axes.set(xlabel="m", ylabel="O(m)", yscale="log", ylim=(0.5, 2 * T))
        axes.legend()
    save_figure(figure, path)


def draw_reverse_pairs(path: Path, samples: list[OrderSamples]) -> None:
    figure, (left, right) = new_figure(2)
    left.plot(POINTS, [own.exact_pairs.mean() for own in samples], "x-", label="exact")
    left.plot(
        POINTS,
        [own.estimated_pairs.mean() for own in samples],
        "o",
        fillstyle="none",
        label="integral estimate",
    )
    left.set(xlabel="Eb/N0 (dB)", ylabel="Mean reverse pairs, D = 1")
    errors, spreads = 100 * np.array([own.estimate_error() for own in samples]).T
    right.axhspan(-1, 1, alpha=0.15, label="the paper: within 1%")
    right.errorbar(
        POINTS, errors, 1.96 * spreads, marker="^", capsize=3, label="measured, with 95% intervals"
    )
    right.set(xlabel="Eb/N0 (dB)", ylabel="Error of the estimate (%)")
    left.legend()
    right.legend()
    save_figure(figure, path)


def draw_terms(path: Path) -> None:
    figure, (left, right) = new_figure(2)
    patterns = cdf_list(POINTS[-1])
    gaps = np.linspace(0.02, 4, 100)
    left.plot(gaps, GrowthCurve.fit(patterns).pair_integral(T, gaps))
    left.set(xlabel="|delta|", ylabel="The integral (line)", ylim=(0, None), title="CDF-ORBGRAND at 7 dB")
    density = left.twinx()
    offsets = np.abs(sorted_frames(POINTS[-1], 10_000) - patterns.weights).ravel()
    density.hist(offsets, 80, (0, 4), density=True, color="tab:red", alpha=0.3)
    density.set_ylabel("Density of |l - gamma| over all ranks (shaded)")
    right.bar(np.arange(1, 41), patterns.flip_shares()[:40])
    right.set(xlabel="Rank", ylabel="Share of the first T patterns that flip it")
    save_figure(figure, path)
