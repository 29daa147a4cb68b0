"""The CRC catalogue, BCH conventions, and spellings that may mislead."""

import numpy as np
import pytest
from crccheck.crc import ALLCRCCLASSES

import orbgrand
from orbgrand.codes._crc_names import NAMED

DIGITS = np.unpackbits(np.frombuffer(b"123456789", np.uint8))


@pytest.mark.parametrize("crc", ALLCRCCLASSES, ids=lambda crc: crc._names[0] if crc._names else crc.__name__)
def test_every_catalogue_name_gives_its_check_value(crc):
    for name in crc._names:
        if name.lower().replace("-", "") in NAMED:  # a protocol's name, with its own bit order
            continue
        bits = orbgrand.code(f"crc:{72 + crc._width},72,{name}").encode(DIGITS)[72:]
        if crc._reflect_output and crc._width % 8 == 0:
            bits = bits.reshape(-1, 8)[::-1].ravel()
        assert int("".join(map(str, bits)), 2) == crc._check_result, name


@pytest.mark.parametrize(("alias", "own"), [("modbus", "crc-16-modbus"), ("CRC-16/CCITT", "crc-16-kermit")])
def test_aliases(alias, own):
    first, second = (orbgrand.code(f"crc:88,72,{name}").encode(DIGITS) for name in (alias, own))
    assert (first == second).all()


def test_no_other_crc_is_suggested():
    with pytest.raises(ValueError, match="unknown CRC") as error:
        orbgrand.code("crc:88,72,crc-16-modbuss")
    assert "did you mean" not in str(error.value)


def remainder(bits, polynomial):
    value = 0
    for bit in bits:
        value = value << 1 | int(bit)
        value = min(value, value ^ polynomial)
    return value


@pytest.mark.parametrize(
    ("options", "field", "step"),
    [("", 0x89, 1), (",field=0x83", 0x83, 1), (",field=0x83,order=low", 0x83, -1)],
)
def test_bch_words_are_multiples_of_their_field_polynomial(options, field, step):
    code = orbgrand.code(f"bch:127,113{options}")
    assert not any(remainder(word[::step], field) for word in code.G)
    assert code.minimum_distance == 5 and f"{field:#x}" in code._facts["field"]
    assert code.message_positions[0] == (0 if step == 1 else 14)


def test_a_field_polynomial_must_be_primitive():
    with pytest.raises(ValueError, match="primitive"):
        orbgrand.code("bch:15,7,field=0x1f")


def test_a_polynomial_without_a_prefix_keeps_its_meaning_with_a_warning():
    with pytest.warns(UserWarning, match="0o133"):
        assert (orbgrand.code("pac:64,42,poly=133").G == orbgrand.code("pac:64,42,poly=0x85").G).all()
