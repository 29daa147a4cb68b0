"""Product codes, and the turbo decoder."""

import pickle

import numpy as np
import pytest

import orbgrand
import plain
from orbgrand import Decoder
from orbgrand.simulation import simulate

CODE = orbgrand.code("product:ebch:32,26")
MIXED = [
    "hamming:7,4*ebch:16,11",
    "crc:40,32,crc-8-autosar*rm:16,11",
    "bch:31,21 x crc:32,16,x25",
    "random:80,12*hamming:3,1",
]


def errors(result, words):
    return (result.codewords != words).any(axis=1).sum()


@pytest.mark.parametrize("parts", MIXED)
def test_rows_and_columns_are_codewords_and_decode(parts):
    code = orbgrand.code(f"product:{parts}")
    messages, words, llr = plain.transmit(code, 5.5, 20)
    arrays = words.reshape(20, code.column_code.n, code.row_code.n)
    assert plain.is_codeword(code.column_code, arrays.swapaxes(1, 2)).all()
    assert plain.is_codeword(
        code.row_code, code.column_code.messages(arrays.swapaxes(1, 2)).swapaxes(1, 2)
    ).all()
    assert (messages.astype(int) @ code.G % 2 ^ code.offset == words).all() and plain.is_codeword(
        code, words
    ).all()
    result = Decoder(code, "turbo").decode(llr)
    assert (result.messages == messages).all() and result.decoded.all()
    assert result.flips.tolist() == ((llr > 0) != words).sum(axis=1).tolist()


@pytest.mark.parametrize("rows", ["hamming:7,4", "bch:3,1", "random:5,4", "random:12,3"])
def test_one_pass_gives_the_rows_exact_posteriors(rows):
    code = orbgrand.code(f"product:{rows}*hamming:7,4")
    llr = plain.transmit(code, 0.0, 1)[2][0]
    posterior = Decoder(code, "turbo", max_queries=2, soft_output=True).decode(llr).llr

    def miss(scale):
        words, costs = plain.all_costs(code.row_code, scale * llr.reshape(7, -1))
        exact = np.log((np.exp(-costs) @ words + 1e-300) / (np.exp(-costs) @ (1 - words))) / scale
        return np.median(np.abs(exact.ravel() - posterior))

    assert min(map(miss, np.geomspace(0.3, 10, 2000))) < 2e-3


def test_the_error_rate_is_below_the_published_one_at_any_scale():
    _, words, llr = plain.transmit(CODE, 2.25, 3000)
    result = Decoder(CODE, "turbo").decode(llr)
    assert errors(result, words) < 3000 * 1.8e-2  # AFF3CT's Chase-Pyndiah; ours is near 1e-2
    assert (plain.is_codeword(CODE, result.codewords[:600]) == result.decoded[:600]).all()
    for scale in (2.0**-20, 2.0**20):
        assert (Decoder(CODE, "turbo", threads=2).decode(llr * scale).codewords == result.codewords).all()


def test_a_frame_that_does_not_converge_is_marked():
    result = Decoder(CODE, "turbo", iterations=3).decode(plain.transmit(CODE, -1, 20)[2])
    assert not result.decoded.any() and (result.queries == 7).all()


@pytest.mark.parametrize("spec", ["product:ebch:32,26", "product:ebch:32,21"])
def test_hard_bits_erasures_and_certainties(spec):
    code = orbgrand.code(spec)
    _, words, llr = plain.transmit(code, 6.0, 10)
    decoder = pickle.loads(pickle.dumps(Decoder(code, "turbo", soft_output=True)))
    erased = np.where(
        np.random.default_rng(0).random(words.shape) < 0.15, np.nan, np.where(words, np.inf, -np.inf)
    )
    for soft in (np.sign(llr), erased, llr.clip(-1, 1) * 3e38):
        result = decoder.decode(soft)
        assert errors(result, words) == 0 and ((result.llr > 0) == words).all()
    erased[:, 0] = np.where(words[:, 0], -np.inf, np.inf)
    assert not decoder.decode(erased).decoded.any()


def test_the_longest_product_and_the_simulator():
    [result] = simulate("product:ebch:256,247", "turbo", 4.6, max_frames=3)
    assert (result.frames, result.block_errors, result.n) == (3, 0, 65_536)


@pytest.mark.parametrize(
    ("spec", "options", "cause"),
    [
        ("product:ebch:32,26", {}, "use turbo"),
        ("ebch:32,26", {"algorithm": "turbo"}, "for product codes"),
        ("product:ebch:512,502", {}, "65,536"),
        ("product:", {}, "one code or two"),
        ("product:ebch:32,26", {"algorithm": "turbo", "min_confidence": 0.9}, "no confidence"),
    ],
)
def test_mistakes_are_named(spec, options, cause):
    with pytest.raises(ValueError, match=cause):
        Decoder(spec, **options)


def test_ml_decodes_a_small_product():
    code = orbgrand.code("product:hamming:7,4")
    llr = plain.transmit(code, 1, 30)[2]
    found = Decoder(code, "ml").decode(llr).codewords
    assert plain.cost(llr, found) == pytest.approx(plain.all_costs(code, llr)[1].min(axis=1))


@pytest.mark.parametrize("part", ["ebch:128,120", "ebch:256,247", "hamming:63,57", "ebch:64,51"])
@pytest.mark.parametrize("wrong", [0.1, 4.0])
def test_one_wrong_bit_among_equal_ones(part, wrong):
    code = orbgrand.code(f"product:{part}")
    llr = np.full(code.n, -4.0)
    llr[5] = wrong
    result = orbgrand.Decoder(code, "turbo").decode(llr)
    assert result.decoded and not result.codewords.any()


@pytest.mark.parametrize("part", ["ebch:128,120", "ebch:256,247", "hamming:127,120"])
@pytest.mark.parametrize("erased", [0, 0.003])
def test_frames_far_better_than_the_waterfall_decode(part, erased):
    code, rng = orbgrand.code(f"product:{part}"), np.random.default_rng(0)
    means = 4 * code.rate * 10 ** (np.repeat(np.arange(5.5, 13), 8)[:, None] / 10)
    llr = rng.normal(-means, np.sqrt(2 * means), (len(means), code.n)) * (rng.random(code.n) >= erased)
    result = orbgrand.Decoder(code, "turbo").decode(llr)
    assert result.decoded.all() and not result.codewords.any()


@pytest.mark.parametrize("known", [1e6, 1e30])
def test_known_bits_may_be_huge(known):
    llr = np.random.default_rng(0).normal(-5, 10**0.5, (100, 256))
    llr[:, :8] = -known
    result = orbgrand.Decoder("product:ebch:16,11", "turbo").decode(llr)
    assert result.decoded.all() and not result.codewords.any()
