"""Posteriors, lists and confidence, against enumeration."""

import numpy as np
import pytest

import orbgrand
import plain
from orbgrand import Decoder

SMALL = [
    "hamming:7,4",
    "bch:15,7",
    "ebch:16,11",
    "golay:24,12",
    "rm:32,6",
    "crc:20,12,crc-8-autosar",
    "bch:31,16",
    "random:80,9",
]


def exact_chances(code, llr):
    words, costs = plain.all_costs(code, llr)
    odds = np.exp(costs.min(axis=1, keepdims=True) - costs)
    return words, odds / odds.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("algorithm", ["ml", "fine-tuned"])
@pytest.mark.parametrize("spec", SMALL)
def test_posteriors_score_as_exact_ones_do(spec, algorithm):
    code = orbgrand.code(spec)
    _, sent, llr = plain.transmit(code, 1.0, 300)
    words, chances = exact_chances(code, llr)
    result = Decoder(code, "ml" if code.n > 70 else algorithm, soft_output=True).decode(llr)
    ours, exact = 1 / (1 + np.exp(-result.llr.astype(float))), chances @ words
    assert np.mean((ours - sent) ** 2) <= 1.01 * np.mean((exact - sent) ** 2)
    assert np.abs(ours - exact).mean() < 2e-3


@pytest.mark.parametrize("size", [1, 5, 40])
@pytest.mark.parametrize("spec", SMALL)
def test_lists_equal_brute_force(spec, size):
    code = orbgrand.code(spec)
    llr = plain.transmit(code, 2.0, 60)[2]
    words, chances = exact_chances(code, llr)
    best = np.argsort(-chances, axis=1)[:, :size]
    result = Decoder(code, "ml", list_size=size).decode(llr)
    assert (result.list_codewords[:, : len(words)] == words[best]).all()
    assert result.list_probabilities[:, : len(words)] == pytest.approx(
        np.take_along_axis(chances, best, 1), rel=0.05
    )
    assert not result.list_probabilities[:, len(words) :].any()
    assert result.confidence == pytest.approx(result.list_probabilities[:, 0])


@pytest.mark.parametrize("algorithm", ["ml", "fine-tuned"])
@pytest.mark.parametrize(
    ("spec", "ebn0_db"),
    [
        ("polar:128,105,crc=none", 4.5),
        ("crc:128,112,crc-16-arc", 5),
        ("hamming:63,57", 5),
        ("rm:64,42", 3),
        ("crc:1000,984,x25", 7),
    ],
)
def test_sure_words_are_wrong_no_more_often_than_they_say(spec, ebn0_db, algorithm):
    code = orbgrand.code(spec)
    _, sent, llr = plain.transmit(code, ebn0_db, 2_500_000 // code.n)
    result = Decoder(code, algorithm, confidence=True).decode(llr)
    sure = result.confidence >= 0.99
    wrong, predicted = (result.codewords != sent).any(axis=1)[sure].sum(), (1 - result.confidence[sure]).sum()
    assert sure.mean() > 0.3 and wrong <= predicted + 4 * (predicted + 0.5) ** 0.5


def test_long_weak_frames_have_a_confidence_and_fail_the_gate():
    llr = np.random.default_rng(0).normal(0, 0.3, (10, 2048))
    llr[:, -1] = np.inf
    result = Decoder("crc:2048,2032,x25", "ml", min_confidence=0.99, soft_output=True).decode(llr)
    assert not result.decoded.any() and (result.confidence < 1e-6).all()
    assert result.llr == pytest.approx(llr, abs=1e-3)


@pytest.mark.parametrize("size", [7, 50, 1000])
def test_one_error_among_very_sure_bits_is_still_sure(size):
    llr = np.full(112, -float(size))
    llr[5] *= -1
    assert Decoder("crc:112,88,mode-s", "ml", confidence=True).decode(llr).confidence > 0.999


def test_erased_and_certain_bits():
    code = orbgrand.code("hamming:7,4")
    llr = np.array([np.inf, np.nan, 0, -np.inf, 1, -2, 0.5])
    words, chances = exact_chances(code, np.nan_to_num(llr, posinf=99, neginf=-99)[None])
    posterior = Decoder(code, "ml", soft_output=True).decode(llr).llr
    assert 1 / (1 + np.exp(-posterior)) == pytest.approx((chances @ words)[0], abs=1e-3)
    assert posterior[[0, 3]].tolist() == [np.inf, -np.inf]


def test_nothing_is_given_unless_it_is_asked_for():
    result = Decoder("golay", "ml", confidence=True).decode(np.ones(23))
    assert result.llr is None and result.list_codewords is None and result.list_probabilities is None


@pytest.mark.parametrize("list_size", [0, 2, 4])
def test_a_small_code_has_no_unseen_rivals(list_size):
    decoder = orbgrand.Decoder("bch:7,1", "ml", soft_output=True, list_size=list_size)
    result = decoder.decode([15, 15, 15, 15, -12, -12, -12])
    assert result.confidence > 0.999 and (result.llr > 23.9).all()
    assert not list_size or result.llr == pytest.approx(
        [24] * 7, abs=0.1
    )  # else the rival is too far to list
