"""Importance sampling, precision, the reference curves and the second result format."""

import csv
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import orbgrand
import plain
from orbgrand import Decoder
from orbgrand.codes import weight_distribution
from orbgrand.decoding import draw_light_words
from orbgrand.patterns import llr_mean, odds_weights, sample_reliabilities
from orbgrand.simulation import (
    load_results,
    normal_approximation,
    plot_results,
    simulate,
    uncoded_bler,
    union_bound,
)
from orbgrand.simulation.importance._shifts import density_ratios

RUN = {
    "code": "bch:31,21",
    "algorithms": ["ml", "orbgrand"],
    "ebn0_db": 8,
    "sampling": "importance",
    "seed": 2,
}


def agrees(result, rate, spread=0.0):
    """Within four standard errors."""
    return abs(math.log(result.bler / rate)) < 4 * (1 / result.effective_errors + spread**2) ** 0.5


@pytest.mark.parametrize("spec", ["bch:31,16", "rm:128,8", "random:40,20"])
def test_subcodes_count_the_weights_without_bias(spec):
    code, rng = orbgrand.code(spec), np.random.default_rng(0)
    true = weight_distribution(code)
    drawn = draw_light_words(code, 1.0 * (np.arange(code.n + 1) <= code.minimum_distance + 1), 5, 20_000, rng)
    expected = true[1 : code.minimum_distance + 2].sum()
    assert abs(drawn.totals.mean() - expected) <= 4 * drawn.totals.std() / 20_000**0.5
    assert (
        plain.is_codeword(code, drawn.words).all() and (drawn.words.any(axis=1) == (drawn.totals > 0)).all()
    )


def test_densities_equal_a_sum_over_all_choices():
    signed, among = np.float32([[3, -1, 0.5, 7, 2, 4]]), np.uint8([[1, 1, 1, 0, 1, 1]])
    values = signed[among == 1]
    ratios = [
        np.prod(
            stats.norm.pdf(values, 4 * np.where(np.isin(range(5), far), -0.5, 0.7), 8**0.5)
            / stats.norm.pdf(values, 4, 8**0.5)
        )
        for far in itertools.combinations(range(5), 2)
    ]
    assert density_ratios(signed, among, 4.0, *map(np.array, ([2], [1.5], [0.3]))) == pytest.approx(
        np.mean(ratios)
    )


@pytest.mark.parametrize(
    ("spec", "corrected", "modulation"), [("hamming:63,57", 1, "bpsk"), ("golay", 3, "qpsk")]
)
def test_a_perfect_codes_closed_form(spec, corrected, modulation):
    code = orbgrand.code(spec)
    [result] = simulate(code, "grand", 12, sampling="importance", modulation=modulation, precision=0.05)
    assert agrees(result, stats.binom.sf(corrected, code.n, stats.norm.sf((2 * code.rate * 10**1.2) ** 0.5)))
    assert result.stopped == "precision" and result.reliable and result.bler_high <= 1.05 * result.bler


@pytest.mark.parametrize(("spec", "ebn0_db"), [("bch:127,113", 9), ("ebch:128,99", 8), ("crc:48,32,x25", 11)])
def test_ml_meets_the_union_bound(spec, ebn0_db):
    [result] = simulate(spec, "ml", ebn0_db, sampling="importance")
    assert result.reliable and agrees(result, union_bound(orbgrand.code(spec), ebn0_db)[0], 0.02)


def test_every_algorithm_agrees_with_plain_sampling():
    run = {"code": "bch:31,21", "algorithms": orbgrand.ALGORITHMS, "ebn0_db": 5, "max_queries": 60}
    for weighted, counted in zip(
        simulate(**run, sampling="importance"), simulate(**run, min_errors=400), strict=True
    ):
        spread = counted.block_errors**-0.5
        assert agrees(weighted, counted.bler, spread) and math.isnan(weighted.mean_queries)
        assert weighted.ber == pytest.approx(counted.ber, rel=0.35)


def test_precision_stops_plain_sampling():
    [result] = simulate("bch:63,51", "ml", 5, precision=0.3)
    assert result.stopped == "precision" and 40 < result.block_errors < 100


def test_a_point_without_support_is_marked(tmp_path):
    results = simulate(**RUN, max_frames=40, output=tmp_path / "r.csv")
    assert not any(result.reliable for result in results)
    assert {row["reliable"] for row in csv.DictReader((tmp_path / "r.csv").read_text().splitlines())} == {
        "False"
    }
    assert "unreliable" in plot_results(results).axes[0].get_legend().get_texts()[0].get_text()


def test_light_words_out_of_reach_make_a_point_unreliable():
    [result] = simulate("random:1024,984", "ml", 11, sampling="importance", max_frames=2000)
    assert result.counts.weights.unseen > 0 and not result.reliable


@pytest.mark.parametrize("name", ["r.csv", "r.json"])
def test_workers_and_resuming_change_nothing(tmp_path, name):
    straight = simulate(**RUN, workers=1)
    assert simulate(**RUN, workers=3) == straight
    simulate(**RUN, max_frames=1001, output=tmp_path / name)
    assert simulate(**RUN, output=tmp_path / name) == straight == load_results(tmp_path / name)
    with pytest.raises(ValueError, match="sampling importance"):
        simulate(**RUN | {"sampling": "plain"}, output=tmp_path / name)


@pytest.mark.parametrize("channel", [{"channel": "rayleigh"}, {"modulation": "16qam"}])
def test_other_channels_are_refused(channel):
    with pytest.raises(ValueError, match="independent Gaussian"):
        simulate(**RUN | channel)


def test_slow_batches_come_in_slices_that_change_no_count(monkeypatch):
    run = {"code": "bch:63,51", "algorithms": "ml", "ebn0_db": 3, "max_frames": 5000, "min_errors": 0}
    whole, reports = simulate(**run), []
    for name, value in (
        ("_SLICE_SECONDS", 1e-4),
        ("_TASK_SECONDS", 1e-3),
        ("_FIRST_SLICE_QUERIES", 1),
        ("_prepared", {}),
    ):
        monkeypatch.setattr(f"orbgrand.simulation._experiment.{name}", value)
    monkeypatch.setattr("orbgrand.simulation._run._REPORT_SECONDS", 1e-9)
    assert simulate(**run, progress=reports.append) == whole and len(reports) > 3


def test_no_cell_is_a_time_or_a_formula(tmp_path):
    code = orbgrand.code("hamming:7,4")
    code.name = "=1+1"
    results = simulate(code, {"-x": {"algorithm": "ml"}}, 12, max_frames=99, output=tmp_path / "r.csv")
    [row] = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    assert (row["code"], row["algorithm"], row["query_histogram"]) == ("'=1+1", "'-x", "1x99")
    assert load_results(tmp_path / "r.csv") == results


def test_the_reference_curves():
    assert uncoded_bler(1, 9.5879) == pytest.approx(1e-5, rel=1e-3)
    assert normal_approximation(128, 64, 3.0) < 1e-4 < normal_approximation(128, 64, 2.8)
    assert weight_distribution(orbgrand.code("bch:127,113"))[5:7].tolist() == [16002, 325374]
    sampled, is_exact = union_bound(orbgrand.code("ebch:128,99"), 10)
    assert not is_exact and sampled == pytest.approx(
        796544 * stats.norm.sf((20 * 99 / 128 * 10) ** 0.5), rel=0.03
    )
    results = [replace(result, n=0) for result in simulate("golay", "ml", [2, 3])]
    legend = plot_results(results, references=["uncoded", "normal", "union"]).axes[0].get_legend()
    assert len(legend.get_texts()) == 4


def test_the_odds_basis_is_the_mean_odds_of_each_rank():
    mean = llr_mean(113 / 127, 5)
    odds = np.exp(-sample_reliabilities(127, np.full(40_000, mean)).astype(float))
    assert (np.abs(np.exp(-odds_weights(127, mean)) - odds.mean(axis=0)) < 4.5 * odds.std(axis=0) / 200)[
        :60
    ].all()
    llr = plain.transmit(orbgrand.code("bch:127,113"), 5, 30_000)[2]
    printed, own = (
        Decoder("bch:127,113", ebn0_db=5, basis=basis).decode(llr).queries.mean() for basis in ("cdf", "odds")
    )
    assert own < printed
