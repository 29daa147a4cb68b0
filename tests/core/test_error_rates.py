"""Seeded statistics on BCH(127,113), against published figures and against `sgrand` on the same frames."""

import csv
import functools

import numpy as np
import pytest

import orbgrand
import plain
from orbgrand import ALGORITHMS, Decoder

CODE = orbgrand.code("bch:127,113")


@functools.cache
def frames(ebn0_db):
    return plain.transmit(CODE, ebn0_db, 100_000 if ebn0_db > 4 else 30_000, seed=7)[1:]


@functools.cache
def run(algorithm, at, **options):
    words, llr = frames(at)
    result = Decoder(CODE, algorithm, **options).decode(llr)
    return result.queries, (result.codewords != words).any(axis=1)


def ratio_is_at_most(limit, ours, reference):
    """Allow three standard errors of the paired difference."""
    excess = ours - limit * reference
    return excess.mean() <= 3 * excess.std() / len(excess) ** 0.5


@pytest.mark.parametrize(
    ("algorithm", "published"),
    [("orbgrand", 84.05), ("cdf-orbgrand", 65.88), ("rs-orbgrand", 61.91), ("sgrand", 52.77)],
)
def test_baselines_meet_the_papers_table(algorithm, published):
    queries = run(algorithm, 5.0, ebn0_db=5.0)[0]
    assert abs(queries.mean() - published) < 4 * queries.std() / len(queries) ** 0.5


@pytest.mark.parametrize(("soft_values", "most_queries"), [(1, 1.10), (2, 1.08)])
def test_conditional_comes_close_to_sgrand(soft_values, most_queries):
    queries, errors = run("conditional", 5.0, ebn0_db=5.0, soft_values=soft_values)
    best_queries, best_errors = run("sgrand", 5.0, ebn0_db=5.0)
    assert queries.mean() < most_queries * best_queries.mean()
    assert ratio_is_at_most(1.2, errors, best_errors)


def test_ml_makes_no_more_errors_than_sgrand():
    assert ratio_is_at_most(1.0, run("ml", 5.0)[1], run("sgrand", 5.0, ebn0_db=5.0)[1])


def test_the_linear_basis_gains_from_tuning():
    assert (
        run("fine-tuned", 5.0, ebn0_db=5.0, basis="linear")[0].mean()
        < run("orbgrand", 5.0, ebn0_db=5.0)[0].mean()
    )


@pytest.mark.parametrize("algorithm", ["fine-tuned", "cdf-orbgrand", "rs-orbgrand", "conditional"])
def test_an_unknown_ebn0_costs_little(algorithm):
    blind, informed = run(algorithm, 5.0), run(algorithm, 5.0, ebn0_db=5.0)
    assert ratio_is_at_most(1.05, blind[0], informed[0])
    assert ratio_is_at_most(1.10, blind[1], informed[1])


@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name not in ("grand", "bp")])
def test_confidence_predicts_the_wrong_words(algorithm):
    words, llr = (rows[:8000] for rows in frames(4.0))  # some 300 wrong words, and so 6% of sampling error
    result = Decoder(CODE, algorithm, confidence=True).decode(llr)
    wrong = (result.codewords != words).any(axis=1)[result.decoded].sum()
    assert 1 / 1.5 < (1 - result.confidence[result.decoded]).sum() / wrong < 1.5


def test_published_error_rates_are_met(data):
    with open(data / "published_bler.csv") as file:
        rows = [row for row in csv.DictReader(file) if float(row["bler"]) > 5e-3]
    for row in rows:
        code, bler = orbgrand.code(row["code"]), float(row["bler"])
        _, words, llr = plain.transmit(code, float(row["ebn0_db"]), int(400 / bler))
        result = Decoder(code, row["algorithm"], max_queries=200_000).decode(llr)
        errors = (result.codewords != words).any(axis=1).sum()
        assert abs(np.log(errors / len(llr) / bler)) < 3.5 * (1 / errors + 1 / int(row["errors"])) ** 0.5, row
    assert len(rows) == 7
