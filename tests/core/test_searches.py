"""Each fast search against a plain one."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import orbgrand
import plain
from orbgrand import Code, Decoder
from orbgrand.analysis import GrowthCurve, RankChooser, Tuning
from orbgrand.patterns import cdf_weights, lightest_patterns, llr_mean

SMALL = ["hamming:7,4", "bch:15,7", "ebch:16,11", "rm:16,5", "crc:16,8,crc-8-autosar", "random:14,6,seed=3"]


def cdf_list(code, ebn0_db, count):
    return lightest_patterns(cdf_weights(code.n, llr_mean(code.rate, ebn0_db)), count)


def assert_follows(decoder, llr, matrix_for):
    result = decoder.decode(llr)
    for frame, word, queries in zip(llr, result.codewords, result.queries, strict=True):
        expected_word, expected_queries = plain.first_match(decoder.code, frame, matrix_for(frame))
        assert (queries, word.tolist()) == (expected_queries, expected_word.tolist())


def test_lists_hold_the_lightest_patterns_once_each():
    weights = np.sort(np.random.default_rng(1).random(10))
    patterns = lightest_patterns(weights, 700)
    matrix = plain.pattern_matrix(patterns)
    assert len(np.unique(matrix, axis=0)) == 700
    assert matrix @ weights == pytest.approx(np.sort(plain.all_words(10) @ weights)[:700])
    assert patterns.flip_shares() == pytest.approx(matrix.mean(axis=0))


@pytest.mark.parametrize("algorithm", ["sgrand", "ml"])
@pytest.mark.parametrize("spec", SMALL)
def test_equals_brute_force(spec, algorithm):
    code = orbgrand.code(spec)
    llr = plain.transmit(code, 0.0, 200)[2]
    result = Decoder(code, algorithm, max_queries=10**6).decode(llr)
    assert result.proven.all() and plain.is_codeword(code, result.codewords).all()
    assert plain.cost(llr, result.codewords) == pytest.approx(
        [plain.likeliest_cost(code, frame) for frame in llr]
    )


@st.composite
def awkward_cases(draw):
    """Zero and repeated columns, up to 64 checks; soft bits with ties, erasures and infinities."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    k, checks = draw(st.integers(1, 8)), draw(st.sampled_from([1, 2, 3, 5, 8, 12, 20, 33, 63, 64]))
    parity = rng.integers(0, 2, (checks, k))
    for column in range(k):
        parity[:, column] = draw(st.sampled_from([parity[:, column], parity[:, column], parity[:, 0], 0]))
    code = Code.from_parity_check(
        np.hstack([parity, np.eye(checks, dtype=int)])[:, rng.permutation(k + checks)]
    )
    code = code.extended() if checks < 64 and draw(st.booleans()) else code
    llr = plain.transmit(code, 1.0 if checks < 13 else 13.0, 12, rng)[2]
    llr = np.round(llr) if draw(st.booleans()) else llr * draw(st.sampled_from([1, 1e-30, 1e30]))
    odd = rng.random(llr.shape) < draw(st.sampled_from([0, 0.05, 0.3 if checks < 13 else 0.02]))
    return code, np.where(odd, rng.choice([np.nan, 0, np.inf, -np.inf], llr.shape), llr).astype(np.float32)


@settings(max_examples=400)
@given(
    awkward_cases(),
    st.sampled_from(["ml", "ml", "sgrand", "gcd"]),
    st.sampled_from([1, 2, 3, 20, 120, 200_000]),
)
def test_a_proven_word_is_the_likeliest(case, algorithm, limit):
    code, llr = case
    result = Decoder(code, algorithm, max_queries=limit).decode(llr)
    best = np.array([plain.likeliest_cost(code, frame) for frame in llr])
    found = plain.cost(llr, result.codewords)
    assert (result.queries <= limit).all()
    assert plain.is_codeword(code, result.codewords[result.decoded]).all()
    assert np.isfinite(found).all()
    assert found[result.proven] == pytest.approx(best[result.proven], rel=1e-5, abs=0)
    if limit > 120 and code.n < 14:
        assert (result.proven == np.isfinite(best)).all()


@pytest.mark.parametrize("soft_values", [1, 2, 3])
@pytest.mark.parametrize(("spec", "limit"), [("bch:15,7", 300), ("bch:31,21", 500), ("hamming:7,4", 128)])
def test_fine_tuned_equals_an_explicit_sort(spec, limit, soft_values):
    code = orbgrand.code(spec)
    patterns = cdf_list(code, 2.0, limit)
    matrix = plain.pattern_matrix(patterns)
    decoder = Decoder(code, max_queries=limit, ebn0_db=2.0, soft_values=soft_values)
    llr = plain.transmit(code, 2.0, 40)[2]
    assert_follows(
        decoder, llr, lambda frame: matrix[plain.tuned_order(patterns, matrix, frame, soft_values)]
    )


def test_fine_tuned_takes_a_users_weights():
    code, weights = orbgrand.code("bch:31,21"), np.linspace(0.2, 3, 31) ** 1.7
    patterns = lightest_patterns(weights, 400)
    matrix = plain.pattern_matrix(patterns)
    decoder = Decoder(code, max_queries=400, rank_weights=weights)
    assert_follows(
        decoder, plain.transmit(code, 2.0, 60)[2], lambda f: matrix[plain.tuned_order(patterns, matrix, f, 1)]
    )


@pytest.mark.parametrize("spec", ["bch:31,21", "bch:127,113", "bch:300,282", "random:100,40"])
def test_listed_decoders_take_the_first_match(spec):
    code = orbgrand.code(spec)
    llr = np.round(plain.transmit(code, 4.0 if code.rate > 0.5 else 8.0, 60)[2] * 16 + 0.25) / 16
    linear = lightest_patterns(np.arange(1, code.n + 1), 600)
    for algorithm, patterns in (("cdf-orbgrand", cdf_list(code, 4.0, 600)), ("orbgrand", linear)):
        matrix = plain.pattern_matrix(patterns)
        assert_follows(Decoder(code, algorithm, max_queries=600, ebn0_db=4.0), llr, lambda _, m=matrix: m)


def test_hard_grand_flips_as_few_bits_as_possible():
    code = orbgrand.code("bch:15,7")
    llr = plain.transmit(code, 1.0, 200)[2]
    result = Decoder(code, "grand").decode(llr)
    assert result.flips.tolist() == [plain.likeliest_cost(code, np.sign(frame)) for frame in llr]


@pytest.mark.parametrize(
    ("merge", "selection"), [("estimated", "simplified"), ("exact", "full"), ("estimated", "full")]
)
def test_the_printed_algorithm_follows_the_analysis(merge, selection):
    code = orbgrand.code("bch:31,21")
    patterns = cdf_list(code, 3.0, 500)
    matrix, curve = plain.pattern_matrix(patterns), GrowthCurve.fit(patterns)
    chooser = RankChooser(patterns, 2, curve if selection == "full" else None)

    def ordered(frame):
        values = np.sort(np.abs(frame))
        return matrix[
            Tuning(patterns, values, chooser.choose(values)).order(curve if merge == "estimated" else None)
        ]

    decoder = Decoder(code, max_queries=500, ebn0_db=3.0, soft_values=2, merge=merge, selection=selection)
    assert_follows(decoder, plain.transmit(code, 3.0, 80)[2], ordered)


@settings(max_examples=150)
@given(
    awkward_cases(),
    st.sampled_from(["fine-tuned", "grand", "orbgrand", "orbgrand-1line", "cdf-orbgrand", "osd"]),
    st.sampled_from([1, 2, 5, 300]),
    st.sampled_from([{}, {"ebn0_db": 3.0}, {"soft_values": 3}, {"confidence": True}, {"merge": "estimated"}]),
)
def test_awkward_frames_give_a_codeword_or_the_hard_decision(case, algorithm, limit, options):
    assume(algorithm == "fine-tuned" or "merge" not in options)
    code, llr = case
    result = Decoder(code, algorithm, max_queries=limit, **options).decode(llr)
    assert (plain.is_codeword(code, result.codewords) == result.decoded).all()
    assert (result.codewords[~result.decoded] == (llr[~result.decoded] > 0)).all()
    assert np.isfinite(plain.cost(llr, result.codewords)).all()
    assert ((result.queries >= 1) & (result.queries <= limit)).all()


@pytest.mark.parametrize("limit", [3, 5, 40, 700])
@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("spec", ["bch:31,21", "ebch:32,16", "random:140,130"])
def test_sgrand_counts_as_its_heap_would(spec, rounded, limit):
    code = orbgrand.code(spec)
    llr = plain.transmit(code, 3.0, 40)[2]
    llr = np.round(llr) if rounded else llr
    assert_follows(
        Decoder(code, "sgrand", max_queries=limit),
        llr,
        lambda frame: plain.pattern_matrix(lightest_patterns(np.sort(np.abs(frame)), limit)),
    )
