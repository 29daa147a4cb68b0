"""`ml`, `osd` and `gcd` on codes with many checks, and on long ones."""

import os

import numpy as np
import pytest

import orbgrand
import plain
from orbgrand import Code, Decoder
from orbgrand._support.machine import usable_cores
from orbgrand.codes import _gf2

LOW_RATE = [
    "bch:63,10",
    "ebch:128,15",
    "rm:64,7",
    "random:200,12",
    "random:512,9",
    "polar:128,14,crc=none",
    "bch:31,11",
]


@pytest.mark.parametrize("algorithm", ["ml", "gcd"])
@pytest.mark.parametrize("spec", LOW_RATE)
def test_low_rates_equal_brute_force(spec, algorithm):
    code = orbgrand.code(spec)
    llr = plain.transmit(code, 1.0, 500)[2]
    result = Decoder(code, algorithm, max_queries=40_000).decode(llr)
    is_best = np.isclose(plain.cost(llr, result.codewords), plain.all_costs(code, llr)[1].min(axis=1), 1e-9)
    assert plain.is_codeword(code, result.codewords).all() and result.decoded.all()
    assert is_best[result.proven].all() and (~is_best).sum() <= 1


def test_the_standard_test_with_default_settings():
    code = orbgrand.code("ebch:128,64")
    messages, _, llr = plain.transmit(code, 3.0, 20_000)
    result = Decoder(code, "ml").decode(llr)
    assert (result.messages != messages).any(axis=1).sum() < 12 and result.queries.max() <= 10_000
    assert (Decoder(code, "ml").decode(llr[:2000] * 2.0**-40).queries == result.queries[:2000]).all()


@pytest.mark.parametrize(("spec", "ebn0_db"), [("polar:128,64,crc=none", 3), ("ccsds-ldpc:256,128", 3)])
def test_errors_are_mostly_those_that_maximum_likelihood_makes(spec, ebn0_db):
    code = orbgrand.code(spec)
    _, words, llr = plain.transmit(code, ebn0_db, 3000)
    found = Decoder(code, "ml", max_queries=200_000).decode(llr).codewords
    assert (plain.cost(llr, found) > plain.cost(llr, words) + 1e-6).sum() <= 4


@pytest.mark.parametrize(
    "spec", ["hamming:255,247", "bch:300,282", "crc:600,592,crc-8", "crc:2000,1992,crc-8", "random:1100,1088"]
)
def test_long_codes_against_a_syndrome_trellis(spec):
    code = orbgrand.code(spec)
    llr = plain.transmit(code, 6.0, 12 if code.n - code.k > 12 else 120)[2]
    best = np.array([plain.trellis_cost(code, frame) for frame in llr])
    for algorithm in ("ml", "gcd", "sgrand"):
        result = Decoder(code, algorithm, max_queries=100_000).decode(llr)
        assert result.proven.mean() > 0.8, algorithm
        assert plain.cost(llr, result.codewords)[result.proven] == pytest.approx(best[result.proven])


@pytest.mark.parametrize("spec", ["hamming:511,502", "hamming:2047,2036"])
def test_a_single_flip_is_not_proven_while_a_cheaper_pair_lies_far_on(spec):
    code = orbgrand.code(spec)
    columns = ((1 << np.arange(len(code.H))) @ code.H).tolist()
    single = columns.index(columns[-1] ^ columns[-2])
    llr = np.full(code.n, -9.0)
    llr[[single, -1, -2]] = 3, -1, -1
    assert np.flatnonzero(Decoder(code, "ml").decode(llr).codewords != (llr > 0)).tolist() == [
        code.n - 2,
        code.n - 1,
    ]


@pytest.mark.parametrize(
    ("spec", "distance"),
    [
        ("crc:2000,1992,crc-8", 2),
        ("crc:2040,2024,poly=0x1002d", 3),
        ("crc:300,284,x25", 4),
        ("random:130,3", 6),
    ],
)
def test_the_cheap_bound_never_overstates_the_distance(spec, distance):
    code = orbgrand.code(spec)
    assert min(distance, 5) == code._distance - (code._distance == 6) <= code.minimum_distance


@pytest.mark.parametrize("spec", ["crc:512,480,crc-32", "crc:2048,2016,crc-32", "crc:512,496,x25"])
@pytest.mark.parametrize("strong", [100, 10])
def test_a_burst_of_weak_bits(spec, strong):
    code = orbgrand.code(spec)
    word = plain.transmit(code, 5.0, 1)[1][0]
    reliability = np.full(code.n, float(strong))
    reliability[200:222] = [2] * 20 + [-2] * 2
    result = Decoder(code, "ml").decode(reliability * (2.0 * word - 1))
    assert result.decoded and (result.codewords == word).all()


@pytest.mark.parametrize("algorithm", ["ml", "osd", "gcd"])
def test_erasures_certainties_and_hard_bits_at_half_rate(algorithm):
    code, rng = orbgrand.code("ebch:256,131"), np.random.default_rng(0)
    words = plain.transmit(code, 5.0, 30)[1]
    decoder, shuffled = Decoder(code, algorithm), rng.random(words.shape).argsort()
    certain = np.where(words, np.inf, -np.inf)
    assert (decoder.decode(np.where(shuffled < 105, np.nan, certain)).codewords == words).all()
    assert not decoder.decode(
        np.where(shuffled < 1, -certain, np.where(shuffled < 9, 0, certain))
    ).decoded.any()
    for size in (1, 3e38):
        assert (
            decoder.decode(np.sign(certain) * np.where(shuffled < 2, -size, size)).codewords == words
        ).all()


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("spec", ["ebch:32,16", "random:90,14"])
def test_osd_equals_a_plain_one(spec, order):
    code = orbgrand.code(spec)
    llr = plain.transmit(code, 0.0, 40)[2]
    for frame, word in zip(llr, Decoder(code, "osd", order=order).decode(llr).codewords, strict=True):
        ranked = np.argsort(-np.abs(frame))
        reliable = ranked[_gf2.echelon(_gf2.to_integers(code.G[:, ranked].T))[1]]
        words, costs = plain.all_costs(code, frame)
        near = (words[:, reliable] != (frame[reliable] > 0)).sum(axis=1) <= order
        assert word.tolist() == words[near][costs[near].argmin()].tolist()


def test_gcd_on_the_message_positions_counts_as_a_plain_one():
    code = orbgrand.code("ebch:32,11")
    llr = plain.transmit(code, 2.0, 40)[2]
    result = Decoder(code, "gcd", information_set="fixed").decode(llr)
    own = np.abs(llr[:, :11]) @ plain.all_words(11).T
    best = plain.all_costs(code, llr)[1].min(axis=1)
    assert (
        result.proven.all()
        and result.queries.tolist()
        == (
            1
            + (own < best[:, None] - 1e-4).sum(axis=1)
            + (best > 1e-4) * np.isclose(own, best[:, None], 0, 1e-4).sum(axis=1)
        ).tolist()
    )


def test_an_algorithm_that_cannot_serve_a_code_names_one_that_can():
    with pytest.raises(ValueError, match="106 checks; use ml, osd, gcd or bp"):
        Decoder("ebch:128,22")
    with pytest.raises(ValueError, match="use osd, gcd or bp"):
        Decoder("bch:1023,923", "ml")
    with pytest.warns(UserWarning, match="cuts it short"):
        Decoder("ebch:128,64", "osd", order=3)


@pytest.mark.parametrize(
    ("spec", "parity"),
    [("ccsds-ldpc", "0e69166bef4c0bc2"), ("ccsds-ldpc:256,128", "73f5e8390220ce5136ed68e9f39eb162")],
)
def test_the_telecommand_codes_have_the_standards_first_generator_row(spec, parity):
    code = orbgrand.code(spec)
    assert np.packbits(code.G[0, code.k :]).tobytes().hex() == parity


def test_the_telecommand_code_is_the_published_matrix(data):
    published = orbgrand.code(f"file:{data}/matrices/ecct/CCSDS_N128_K64.alist")
    assert (published.H == orbgrand.code("ccsds-ldpc").H).all()


def test_wide_codes_encode_through_any_generator_or_coset():
    rng = np.random.default_rng(0)
    generator = rng.integers(0, 2, (70, 333))
    messages = rng.integers(0, 2, (9, 70))
    code = Code.from_generator(generator)
    assert (code.encode(messages) == messages @ generator % 2).all()
    assert (Decoder(code, "ml").decode(2.0 * code.encode(messages) - 1).messages == messages).all()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity here")
def test_all_threads_means_those_of_the_affinity(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(5)))
    assert Decoder("golay", "ml", threads=0)._threads == usable_cores() == 5
