"""`bp` against plain sum-product decoding, and `ml` on sparse codes."""

import numpy as np
import pytest

import orbgrand
import plain
from orbgrand import Code, Decoder
from orbgrand.decoding import answers_version
from orbgrand.simulation import simulate

CCSDS = orbgrand.code("ccsds-ldpc:256,128")


def sum_product(checks, parities, llr, iterations):
    """Return one frame's (word, iterations), or (None, iterations) if it does not settle."""
    messages = np.zeros(checks.shape)
    for done in range(iterations + 1):
        posterior = llr + messages.sum(axis=0)
        if (checks @ (posterior > 0) % 2 == parities).all():
            return posterior > 0, done
        biases = np.where(checks, np.tanh((messages - posterior) / 2), 1)
        others = (1 - 2.0 * parities[:, None]) * biases.prod(axis=1, keepdims=True) / biases
        messages = checks * -2 * np.arctanh(others.clip(-1 + 2.0**-22, 1 - 2.0**-22))
    return None, iterations


def projective_checks():
    """All 73 lines of the plane of order 8, of which 28 are independent."""
    line = np.isin(np.arange(73), [0, 1, 3, 7, 15, 31, 36, 54, 63]).astype(np.uint8)
    return np.array([np.roll(line, shift) for shift in range(73)])


def long_code():
    """An array code of 713 bits, with redundant rows: too long for the lists alone."""
    circle = np.eye(31, dtype=np.uint8)
    blocks = [[np.roll(circle, row * column, axis=1) for column in range(23)] for row in range(4)]
    return Code.from_parity_check(np.block(blocks))


def errors(result, words):
    return int((result.codewords != words).any(axis=1).sum())


@pytest.mark.parametrize("name", ["ft8", "crc:40,32,crc-8/i-432-1", "redundant"])
def test_bp_is_the_textbook_decoder(name):
    code = Code.from_parity_check(projective_checks()) if name == "redundant" else orbgrand.code(name)
    checks = (projective_checks() if name == "redundant" else code.H).astype(int)
    llr = plain.transmit(code, 3.5 if "crc" in name else 2.0, 150)[2]
    result = Decoder(code, "bp", iterations=8).decode(llr)
    assert 20 < (result.decoded & (result.flips > 0)).sum() < 150
    for frame, soft in enumerate(llr):
        word, iterations = sum_product(checks, checks @ code.offset % 2, soft.astype(float), 8)
        assert (result.decoded[frame], result.queries[frame]) == (word is not None, iterations + 1)
        assert (result.codewords[frame] == (soft > 0 if word is None else word)).all()


def test_redundant_rows_outlast_shortening_and_extending():
    code = Code.from_parity_check(projective_checks()).shortened(3).extended()
    _, words, llr = plain.transmit(code, 3.0, 1000)
    with_them, without = (Decoder(own, "bp").decode(llr) for own in (code, Code.from_parity_check(code.H)))
    assert 2 * errors(with_them, words) < errors(without, words)


def test_ml_makes_far_fewer_errors_than_bp_or_the_lists_alone():
    """At a BLER of 0.010, 2,000 frames give 20 +- 4.5 errors. `bp` has 540, and the lists alone 190."""
    _, words, llr = plain.transmit(CCSDS, 2.0, 2000)
    result = Decoder(CCSDS, "ml").decode(llr)
    assert errors(result, words) <= 30
    assert plain.is_codeword(CCSDS, result.codewords).all() and result.queries.max() <= 10_000


@pytest.mark.parametrize("option", ["extend", "shorten=20"])
def test_a_changed_sparse_code_still_propagates(option):
    code = orbgrand.code(f"ccsds-ldpc:512,256,{option}")
    _, words, llr = plain.transmit(code, 3.0, 300)
    result = Decoder(code, "ml").decode(llr)
    assert errors(result, words) == 0 and np.median(result.queries) < 10


@pytest.mark.parametrize("channel", ["gaussian", "fading", "punctured"])
def test_on_a_long_code_ml_beats_bp(channel):
    code = long_code()
    rng = np.random.default_rng(0)
    _, words, llr = plain.transmit(code, 3.0 if channel == "gaussian" else 4.3, 300)
    if channel == "punctured":
        llr[:, rng.permutation(code.n)[:50]] = 0
    if channel == "fading":
        means = 24 * rng.exponential(size=words.shape)
        llr = rng.normal(means * (2.0 * words - 1), np.sqrt(2 * means))
    ours, baseline = (Decoder(code, name, iterations=50).decode(llr) for name in ("ml", "bp"))
    assert 2 * errors(ours, words) < errors(baseline, words) > 10


def test_ml_ignores_the_scale_and_the_order_of_frames():
    llr = plain.transmit(CCSDS, 1.5, 60)[2]
    decoder = Decoder(CCSDS, "ml")
    whole = decoder.decode(llr)
    for scale in (2.0**-20, 2.0**20):
        other = decoder.decode(llr[::-1] * scale)
        assert (other.codewords[::-1] == whole.codewords).all()
        assert (other.queries[::-1] == whole.queries).all()


@pytest.mark.parametrize("algorithm", ["ml", "bp"])
@pytest.mark.parametrize("limit", [1, 2, 20, 49, 50, 51, 300])
def test_queries_are_bounded_and_a_decoded_word_is_a_codeword(algorithm, limit):
    llr = plain.transmit(CCSDS, 1.5, 60)[2]
    result = Decoder(CCSDS, algorithm, max_queries=limit).decode(llr)
    assert result.queries.max() <= limit
    assert plain.is_codeword(CCSDS, result.codewords[result.decoded]).all()
    assert (result.codewords == (llr > 0))[~result.decoded].all()


@pytest.mark.parametrize("algorithm", ["ml", "bp"])
def test_erasures_are_filled_and_certain_bits_kept(algorithm):
    words = plain.transmit(CCSDS, 2.0, 20)[1]
    llr = np.where(words, np.inf, -np.inf)
    erased = np.where(np.arange(256) % 5 == 0, np.nan, llr)
    decoder = Decoder(CCSDS, algorithm)
    assert errors(decoder.decode(erased), words) == 0
    llr[:, 7] *= -1
    assert not decoder.decode(llr).decoded.any()


def test_one_weak_error_is_proven_and_many_are_not():
    _, words, llr = plain.transmit(CCSDS, 3.0, 2)
    llr[0] = 8.0 * words[0] - 4
    llr[0, 9] *= -0.1
    assert Decoder(CCSDS, "ml").decode(llr).proven.tolist() == [True, False]


def test_ft8_has_the_published_generator():
    """The first and the last of the 83 rows in generator.dat."""
    first = "1000001100101001110011100001000110111111001100011110101011110101000010011111001001111111110"
    last = "0110000010001100110010000101011101011001010010111111101110110101010111010110100101100000000"
    code = orbgrand.code("ft8")
    assert (code.G[:, :91] == np.eye(91)).all() and (code.H.sum(axis=0) == 3).all()
    assert ["".join(map(str, code.G[:, check])) for check in (91, 173)] == [first, last]


@pytest.mark.parametrize("algorithm", ["ml", "bp"])
def test_a_run_does_not_resume_with_other_checks_of_the_same_code(algorithm, tmp_path):
    path = tmp_path / "run.json"
    simulate(Code.from_parity_check(CCSDS.H), algorithm, 4, max_frames=16, output=path)
    other = Code.from_parity_check(np.vstack([CCSDS.H, CCSDS.H[0] ^ CCSDS.H[1]]))
    with pytest.raises(ValueError, match=r"run\.json"):
        simulate(other, algorithm, 4, max_frames=16, output=path)


def test_a_heavily_punctured_long_code_settles_at_another_scale():
    rng = np.random.default_rng(0)
    layers = [
        np.kron(np.eye(300, dtype=np.uint8), np.ones(6, np.uint8))[:, rng.permutation(1800)] for _ in range(3)
    ]
    code = Code.from_parity_check(np.vstack(layers))
    _, words, llr = plain.transmit(code, 4.3, 300)
    llr[:, rng.permutation(code.n)[:450]] = 0
    ours, baseline = (Decoder(code, name, iterations=50).decode(llr) for name in ("ml", "bp"))
    assert errors(ours, words) <= errors(baseline, words)


def test_runs_of_an_ml_that_did_not_propagate_are_told_apart():
    versions = [
        answers_version(own, {"algorithm": "ml", "min_confidence": 0})
        for own in (CCSDS, orbgrand.code("ccsds-ldpc:128,64"))
    ]
    assert versions == [3, 2]


def test_the_simulator_gives_bp_its_iterations():
    few, many = simulate("ft8", ["bp:iterations=2", "bp:iterations=30"], 2.5, max_frames=200)
    assert few.block_errors > 3 * many.block_errors
