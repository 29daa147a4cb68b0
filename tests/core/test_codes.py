import itertools

import crccheck.crc
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orbgrand
import plain
from orbgrand import Code, Decoder
from orbgrand.codes._crc_names import NAMED

DISTANCES = {
    "hamming:7,4": 3,
    "hamming:16,11": 4,
    "golay": 7,
    "golay:24,12": 8,
    "bch:15,5": 7,
    "bch:127,113": 5,
    "bch:100,86": 5,
    "ebch:128,113": 6,
    "rm:32,16": 8,
    "rm:64,57": 4,
    "pocsag": 6,
    "ccsds-tc": 4,
    "ccsds-tc:64,56": 4,
    "crc:112,88,mode-s": None,
    "crc:128,116,koopman=0x8f3": 4,
    "crc:64,48,x25": 4,
    "crc:64,32,crc-32": None,
    "polar:128,105": None,
    "polar:32,26,crc=none": 4,
    "pac:64,42": None,
    "random:96,32,seed=5": None,
}


@pytest.mark.parametrize(("spec", "distance"), [item for item in DISTANCES.items() if item[1]])
def test_known_minimum_distances(spec, distance):
    code = orbgrand.code(spec)
    assert code.minimum_distance == distance
    assert code.is_even == (not (code.G.sum(axis=1) % 2).any())


@settings(max_examples=250)
@given(
    st.sampled_from(list(DISTANCES)), st.sampled_from(["", ",extend", ",shorten=3"]), st.integers(0, 2**32)
)
def test_encode_corrupt_decode(spec, modifier, seed):
    if spec.startswith("random") and modifier == ",extend":
        modifier = ""  # it has 64 checks already
    code = orbgrand.code(spec + modifier)
    messages, words, _ = plain.transmit(code, 0, 8, seed)
    assert plain.is_codeword(code, words).all()
    assert (words == (messages.astype(int) @ code.G + code.offset) % 2).all()
    llr = 10.0 * words - 5
    llr[np.arange(8)[:, None], np.random.default_rng(seed).integers(0, code.n, (8, 1))] *= -0.1
    assert (Decoder(code, "ml").decode(llr).messages == messages).all()
    assert (orbgrand.code(code.name).H == code.H).all()


def test_bch_has_the_textbook_generator_and_the_message_first():
    code = orbgrand.code("bch:127,113")
    assert int("".join(map(str, code.G[-1])), 2) == 0o41567
    assert (code.G[:, :113] == np.eye(113)).all()


@pytest.mark.parametrize("word", [0x7CD215D8, 0x7A89C197])
def test_pocsag_sync_and_idle_words_are_codewords(word):
    bits = [int(digit) for digit in f"{word:032b}"]
    assert orbgrand.code("pocsag").encode(bits[:21]).tolist() == bits


def test_ccsds_parity_is_inverted():
    assert orbgrand.code("ccsds-tc:64,56").encode(np.zeros(56))[56:].tolist() == [1] * 7 + [0]


def test_a_generator_that_is_not_systematic_keeps_its_messages():
    rng = np.random.default_rng(2)
    generator = (
        np.tril(rng.integers(0, 2, (11, 11)) | np.eye(11, dtype=int)) @ orbgrand.code("hamming:15,11").G % 2
    )
    code, messages = Code.from_generator(generator), rng.integers(0, 2, (30, 11))
    assert (code.encode(messages) == messages @ generator % 2).all()
    assert (Decoder(code, "ml").decode(2.0 * code.encode(messages) - 1).messages == messages).all()


def test_the_longest_code_decodes():
    code = orbgrand.code("crc:8192,8160,crc-32")
    messages, _, llr = plain.transmit(code, 8.0, 30)
    for algorithm in ("fine-tuned", "ml"):
        result = Decoder(code, algorithm).decode(llr)
        assert (result.messages == messages)[result.decoded].all() and np.count_nonzero(result.flips) > 15


LIBRARY_NAMES = {"crc-8": "crc-8/smbus", "crc-8-maxim": "crc-8/maxim-dow", "crc-16-x25": "crc-16/x-25"}
LIBRARY_NAMES |= {"x25": "crc-16/x-25", "ax25": "crc-16/x-25", "ais": "crc-16/x-25", "ble": "crc-24/ble"}
LIBRARY_NAMES |= {"5g-16": "crc-16/xmodem", "5g-24a": "crc-24/lte-a", "5g-24b": "crc-24/lte-b"}


def library_crc(name):
    def bare(text):
        return text.lower().replace("/", "").replace("-", "")

    wanted = bare(LIBRARY_NAMES.get(name, name))
    return next(crc for crc in crccheck.crc.ALLCRCCLASSES if wanted in map(bare, crc._names))


@pytest.mark.parametrize("name", [name for name in NAMED if name.startswith("crc") or name in LIBRARY_NAMES])
def test_named_crcs_agree_with_an_independent_library(name):
    crc, payload = library_crc(name), b"123456789\x00\xfe"
    code = orbgrand.code(f"crc:{88 + crc._width},88,{name}")
    word = code.encode(np.unpackbits(np.frombuffer(payload, np.uint8), bitorder=code.bit_order))
    expected = payload + crc.calcbytes(payload, byteorder="little" if crc._reflect_output else "big")
    assert np.packbits(word, bitorder=code.bit_order).tobytes() == expected


@pytest.mark.parametrize(("refin", "refout"), list(itertools.product([False, True], repeat=2)))
def test_custom_crcs_agree_with_an_independent_library(refin, refout):
    code = orbgrand.code(f"crc:40,24,poly=0x13d65,init=0x1234,xorout=0xabc,{refin=},{refout=},endian=big")
    expected = crccheck.crc.Crc(16, 0x3D65, 0x1234, refin, refout, 0xABC).calcbytes(b"abc")
    assert (
        np.packbits(code.encode(np.unpackbits(np.frombuffer(b"abc", np.uint8)))).tobytes()
        == b"abc" + expected
    )


@pytest.mark.parametrize("spec", [" BCH : 127 , 113 ", "bch(127,113)", "Bch:127 113"])
def test_specs_forgive_case_and_spaces(spec):
    assert orbgrand.code(spec).name == "bch:127,113"


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("bch:127,112", r"no BCH code \(127,112\); nearest: 113, 106"),
        ("bhc:127,113", "did you mean 'bch'"),
        ("crc:112,88,mode-z", "those of 24 bits are: .*mode-s"),
        ("crc:112,96,mode-s", "24 check bits"),
        ("crc:9000,8984,x25", "8,192"),
        ("ccsds-ldpc:128,65", "no CCSDS"),
        ("rm:32,17", "nearest: 16"),
        ("bch:127,113,short=3", "shorten"),
        (127, "spec string"),
    ],
)
def test_wrong_specs_name_the_cause(spec, cause):
    with pytest.raises(ValueError, match=cause):
        orbgrand.code(spec)


PIECES = [
    "7",
    "4",
    "16",
    "11",
    "32",
    "0",
    "-1",
    "9" * 30,
    "extend",
    "x25",
    "shorten=2",
    "poly=0x13",
    "seed=",
    "é",
    "=",
]


@settings(max_examples=600)
@given(
    st.sampled_from(sorted({spec.split(":")[0] for spec in DISTANCES})),
    st.lists(st.sampled_from(PIECES), max_size=4),
)
def test_any_spec_gives_a_code_or_a_value_error(family, pieces):
    try:
        code = orbgrand.code(f"{family}:{','.join(pieces)}")
    except ValueError as error:
        assert str(error)
    else:
        assert plain.is_codeword(code, code.encode(np.ones(code.k)))


@pytest.mark.parametrize(
    "matrix", [[[1, 2, 0]], [1, 0, 1], [[0, 0]], np.eye(3), [[1, 0], [1]], np.ones((1, 9000))]
)
def test_bad_matrices_are_refused(matrix):
    with pytest.raises(ValueError, match=r"matrix|code"):
        Code.from_parity_check(matrix)
