"""Importance sampling, precision, the reference curves and the second result format."""

import csv
import itertools
import math
from dataclasses import replace
from pathlib import Path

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
    Counts,
    Result,
    load_results,
    normal_approximation,
    plot_results,
    simulate,
    uncoded_bler,
    union_bound,
)
from orbgrand.simulation._result import Weights
from orbgrand.simulation.importance import DrawnFrames, Mixture
from orbgrand.simulation.importance._rivals import Rivals
from orbgrand.simulation.importance._shifts import Shifts, density_ratios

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


@pytest.mark.parametrize("threshold", [0.5, 0.9, 0.999999])
def test_rejections_meet_their_union_bound(threshold):
    """A rival causes an error or a rejection where the sent word leads it by less than ln(t / (1 - t))."""
    code = orbgrand.code("ebch:32,16")
    leads = np.arange(1, code.n + 1) * llr_mean(code.rate, 11)
    chances = stats.norm.cdf(math.log(threshold / (1 - threshold)), leads, np.sqrt(2 * leads))
    [result] = simulate(code, "ml", 11, min_confidence=threshold, sampling="importance", max_frames=20_000)
    assert result.reliable and agrees(result, weight_distribution(code)[1:] @ chances)


def test_rejecting_only_adds_errors():
    algorithms = ["ml", "ml:min_confidence=0.9"]
    lenient, strict = simulate("ebch:64,39", algorithms, 9, sampling="importance", max_frames=4096)
    assert strict.undetected_rate < lenient.bler < strict.bler
    weights = strict.counts.weights
    assert weights.errors == pytest.approx(weights.undetected + weights.rejected, rel=1e-6, abs=0)


def test_rejections_agree_with_plain_sampling():
    algorithms = ["ml:min_confidence=0.9999", "orbgrand:min_confidence=0.9"]
    run = {"code": "bch:31,21", "algorithms": algorithms, "ebn0_db": 5, "max_queries": 60}
    for weighted, counted in zip(simulate(**run, sampling="importance"), simulate(**run), strict=True):
        assert weighted.reliable and agrees(weighted, counted.bler, counted.block_errors**-0.5)


def test_turbo_is_unreliable_where_it_gives_up_near_rivals():
    algorithms = ["turbo", "turbo:iterations=2"]
    patient, hasty = simulate("product:hamming:8,4", algorithms, 10, sampling="importance", max_frames=20_000)
    assert patient.reliable and hasty.effective_errors > 100 and not hasty.reliable


def test_a_run_that_missed_its_rejections_is_marked_and_left_alone(tmp_path):
    """The stored files hold these runs, stopped at 4,096 frames by a release that weighed no rejections."""
    stored = Path(__file__).parent / "stored"
    path = tmp_path / "r.csv"
    path.write_bytes(before := (stored / "importance-rejecting.csv").read_bytes())
    assert [result.reliable for result in load_results(path)] == [True, False]
    with pytest.raises(ValueError, match=r"answers of ml:min_confidence=0\.9 have changed"):
        simulate(**RUN | {"algorithms": ["ml", "ml:min_confidence=0.9"], "ebn0_db": 11}, output=path)
    assert path.read_bytes() == before

    path.write_bytes((stored / "importance.csv").read_bytes())
    run = RUN | {"max_frames": 8192}
    for resumed, straight in zip(simulate(**run, output=path), simulate(**run), strict=True):
        assert resumed.frames == 8192 and resumed.block_errors == straight.block_errors
        assert resumed.bler == pytest.approx(straight.bler, rel=1e-4, abs=0)  # last digits vary by machine


def test_a_run_with_rejections_resumes(tmp_path):
    run = RUN | {"algorithms": "ml:min_confidence=0.9"}
    simulate(**run, max_frames=1001, output=tmp_path / "r.csv")
    assert simulate(**run, output=tmp_path / "r.csv") == simulate(**run) == load_results(tmp_path / "r.csv")
    assert load_results(tmp_path / "r.csv")[0].reliable


def test_the_weights_make_up_for_rivals_that_are_drawn_unevenly():
    """The event is that a rival of the least weight wins. Its rate, summed over them, has a closed form."""
    code, rng, frames = orbgrand.code("random:40,20"), np.random.default_rng(0), 20_000
    mean, distance = llr_mean(code.rate, 10), code.minimum_distance
    shifts, rivals = Shifts(code.n, mean), Rivals(code, mean, [0.0], rng)
    rivals._dimensions = 6  # most of these subcodes hold no such rival, so the factors are far from 1
    shares = np.repeat([0, 1 / rivals.parts], [shifts.parts, rivals.parts])
    drawn = DrawnFrames(Mixture(mean, shifts, rivals, shares), np.zeros((frames, code.n), np.uint8), rng)
    aims = drawn._aims
    rows = np.flatnonzero((aims.sum(axis=1) == distance) & ((aims * drawn.llr).sum(axis=1) > 0))
    weights = drawn.weigh(rows, aims[rows])
    rate = weight_distribution(code)[distance] * stats.norm.sf((distance * mean / 2) ** 0.5)
    assert abs(weights.sum() - frames * rate) < 4 * (weights @ weights) ** 0.5 < 0.8 * frames * rate


def with_weights(weights, frames):
    """A result whose errors have these weights."""
    sums = Weights(*(float((weights**power).sum()) for power in (1, 2, 4)))
    counts = Counts(frames, len(weights), weights=sums)
    return Result(
        "ml", 9.0, counts, "frames", "golay", 12, "bpsk", "awgn", 0, "{}", "", sampling="importance"
    )


def test_the_interval_holds_the_rate_95_times_in_100():
    rng, trials, frames, share = np.random.default_rng(0), 2000, 1000, 0.3
    counts = rng.binomial(frames, share, trials)
    results = [with_weights(rng.exponential(1e-9, errors), frames) for errors in counts]
    held = np.mean([own.bler_low < share * 1e-9 < own.bler_high for own in results])
    assert abs(held - 0.95) < 4 * (0.95 * 0.05 / trials) ** 0.5


def test_few_or_ruling_weights_make_a_point_unreliable():
    even = np.full(1000, 1e-9)
    ruled = with_weights(np.append(even, 50e-9), 10_000)  # one weight is 70% of the squares
    assert ruled.effective_errors > 300 and not ruled.reliable
    assert with_weights(even[:40], 10_000).reliable and not with_weights(even[:20], 10_000).reliable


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
    run = {"code": "bch:63,51", "algorithms": "ml", "ebn0_db": 3, "max_frames": 600, "min_errors": 0}
    run["max_queries"] = 500_000  # makes the batches short, so that these frames span three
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
