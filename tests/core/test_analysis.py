import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import plain
from orbgrand import analysis
from orbgrand.analysis import GrowthCurve, RankChooser, Tuning
from orbgrand.patterns import cdf_weights, lightest_patterns

MEAN = 11.0
PATTERNS = lightest_patterns(cdf_weights(63, MEAN), 800)
MATRIX = plain.pattern_matrix(PATTERNS)


def reliabilities(seed):
    return np.sort(np.abs(np.random.default_rng(seed).normal(MEAN, (2 * MEAN) ** 0.5, 63)))


def reversed_matrix(metrics):
    return np.triu(np.greater.outer(metrics, metrics))


@given(st.lists(st.integers(0, 9), max_size=70))
def test_reverse_pairs_equal_a_double_loop(values):
    assert analysis.reverse_pairs(values) == reversed_matrix(values).sum()


def test_eta_spans_zero_to_one():
    assert (analysis.eta(np.arange(50)), analysis.eta(-np.arange(50)), analysis.eta([1])) == (0, 1, 0)


def test_exact_count_equals_enumeration():
    weights, limits = cdf_weights(12, 5.0), np.linspace(0, 80, 9)
    expected = (plain.all_words(12) @ weights <= limits[:, None]).sum(axis=1)
    assert analysis.exact_count(weights, limits).tolist() == expected.tolist()


def test_the_erfi_estimate_is_close_and_is_the_linear_curve():
    m = np.arange(20, 60)
    assert analysis.erfi_estimate(m) == pytest.approx(analysis.exact_count(np.arange(1, 128), m), rel=0.1)
    assert GrowthCurve.linear(0.25).count(m / 4) == pytest.approx(analysis.erfi_estimate(m))


def test_the_fit_follows_the_count_and_its_parts_agree():
    curve = GrowthCurve.fit(PATTERNS)
    top = curve.inverse(800)
    assert curve.count(PATTERNS.totals[100:]) == pytest.approx(np.arange(101, 801), rel=0.08)
    assert integrate.quad(curve.density, 0, top)[0] == pytest.approx(800)
    product = integrate.quad(lambda m: curve.density(m) * curve.density(m + 0.4), 0, top - 0.4)[0]
    assert curve.pair_integral(800, [-0.8, 1e3]) == pytest.approx([product, 0], rel=1e-3, abs=1)


@pytest.mark.parametrize("ranks", [[0], [2, 5], [7, 0, 3]])
def test_the_theorems_equal_plain_counts(ranks):
    values = reliabilities(len(ranks))
    tuning = Tuning(PATTERNS, values, ranks)
    mixed = np.where(np.isin(np.arange(63), ranks), values, PATTERNS.weights)
    assert tuning.metrics == pytest.approx(MATRIX @ mixed)
    members = np.eye(2 ** len(ranks), dtype=int)[MATRIX[:, ranks] @ (1 << np.arange(len(ranks)))]
    assert tuning.shares == pytest.approx(members.mean(axis=0))
    assert (tuning.reverse_pairs() == members.T @ reversed_matrix(tuning.metrics) @ members).all()
    assert tuning.positions()[tuning.order()].tolist() == list(range(1, 801))


@pytest.mark.parametrize("seed", range(8))
def test_algorithm_1_tests_every_pattern_once_and_near_its_place(seed):
    tuning, curve = Tuning(PATTERNS, reliabilities(seed), [0, 2]), GrowthCurve.fit(PATTERNS)
    order = tuning.order(curve)
    assert order[0] == 0 and sorted(order) == list(range(800))
    assert analysis.eta(tuning.metrics[order]) < 0.02


def test_the_estimate_of_reverse_pairs_is_close_on_average():
    chooser, curve = RankChooser(PATTERNS), GrowthCurve.fit(PATTERNS)
    tunings = [Tuning(PATTERNS, values, chooser.choose(values)) for values in map(reliabilities, range(100))]
    exact = sum(tuning.reverse_pairs().sum() for tuning in tunings)
    assert sum(tuning.estimated_reverse_pairs(curve) for tuning in tunings) == pytest.approx(exact, rel=0.1)


def test_each_rule_picks_its_own_best_ranks():
    values, curve = reliabilities(3), GrowthCurve.fit(PATTERNS)
    assert list(RankChooser(PATTERNS, 2).choose(values)) == plain.simplified_rule(
        MATRIX, values - PATTERNS.weights, 2
    )
    estimates = [Tuning(PATTERNS, values, [rank]).estimated_reverse_pairs(curve) for rank in range(63)]
    assert RankChooser(PATTERNS, 1, curve).choose(values) == (np.argmax(estimates),)


def test_unsorted_reliabilities_are_refused():
    with pytest.raises(ValueError, match="ascending"):
        Tuning(PATTERNS, reliabilities(0)[::-1], [0])
