"""CRCs as codes. An initial value or a final XOR moves the code to a coset; reflection permutes it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._support import checks
from .._support.checks import Array
from . import _gf2
from ._arguments import Arguments, integer
from ._code import Code, check_size


@dataclass(frozen=True)
class Crc:
    """A CRC in the usual catalogue terms, and how its bytes become a stream of bits."""

    width: int
    poly: int  # without the leading term
    init: int = 0
    reflect_in: bool = False
    reflect_out: bool = False
    xor_out: int = 0
    lsb_first: bool = False  # each byte is sent lowest bit first
    little_endian: bool = False  # the CRC is sent lowest byte first


def _reflected(width: int, poly: int, init: int = 0, xor_out: int = 0) -> Crc:
    return Crc(width, poly, init, True, True, xor_out, little_endian=True)


_X25 = _reflected(16, 0x1021, 0xFFFF, 0xFFFF)
_BLE = _reflected(24, 0x00065B, 0x555555)

NAMED = {
    # Catalogue names: bytes highest bit first, as GNU Radio unpacks them.
    "crc-8": Crc(8, 0x07),
    "crc-8-autosar": Crc(8, 0x2F, 0xFF, xor_out=0xFF),
    "crc-8-bluetooth": _reflected(8, 0xA7),
    "crc-8-dvb-s2": Crc(8, 0xD5),
    "crc-8-lte": Crc(8, 0x9B),
    "crc-8-maxim": _reflected(8, 0x31),
    "crc-16-arc": _reflected(16, 0x8005),
    "crc-16-ccitt-false": Crc(16, 0x1021, 0xFFFF),
    "crc-16-cms": Crc(16, 0x8005, 0xFFFF),
    "crc-16-genibus": Crc(16, 0x1021, 0xFFFF, xor_out=0xFFFF),
    "crc-16-kermit": _reflected(16, 0x1021),
    "crc-16-modbus": _reflected(16, 0x8005, 0xFFFF),
    "crc-16-usb": _reflected(16, 0x8005, 0xFFFF, 0xFFFF),
    "crc-16-x25": _X25,
    "crc-16-xmodem": Crc(16, 0x1021),
    "crc-24-ble": _BLE,
    "crc-24-openpgp": Crc(24, 0x864CFB, 0xB704CE),
    "crc-32": _reflected(32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF),
    "crc-32-bzip2": Crc(32, 0x04C11DB7, 0xFFFFFFFF, xor_out=0xFFFFFFFF),
    "crc-32-mpeg-2": Crc(32, 0x04C11DB7, 0xFFFFFFFF),
    "crc-32c": _reflected(32, 0x1EDC6F41, 0xFFFFFFFF, 0xFFFFFFFF),
    # Protocol names: bits in the order in which they are on the air.
    "mode-s": Crc(24, 0xFFF409),
    "x25": replace(_X25, lsb_first=True),
    "ax25": replace(_X25, lsb_first=True),
    "ais": replace(_X25, lsb_first=True),
    "ble": replace(_BLE, lsb_first=True),
    "5g-6": Crc(6, 0x21),
    "5g-11": Crc(11, 0x621),
    "5g-16": Crc(16, 0x1021),
    "5g-24a": Crc(24, 0x864CFB),
    "5g-24b": Crc(24, 0x800063),
    "5g-24c": Crc(24, 0xB2B117),
}


def _bytewise(places: Array, flip_bits: bool, flip_bytes: bool, what: str) -> Array:
    """Reverse the bits within each byte, the order of the bytes, both or neither."""
    if flip_bits == flip_bytes:
        return places[::-1] if flip_bits else places
    if len(places) % 8:
        raise ValueError(
            f"with this reflection and bit order {what} must be whole bytes, not {len(places)} bits"
        )
    return np.flip(places.reshape(-1, 8), axis=int(flip_bits)).ravel()


def crc_code(crc: Crc, name: str, n: int) -> Code:
    """Return the code of n-bit frames that end in this CRC."""
    k = n - crc.width
    check_size(n, k)
    generator = 1 << crc.width | crc.poly
    # For each place in the frame, its place in plain polynomial division.
    message = _bytewise(np.arange(k), crc.reflect_in != crc.lsb_first, False, "the message")
    value = np.arange(crc.width)  # the catalogue's value, highest bit first
    sent = _bytewise(value, crc.lsb_first, crc.little_endian, "the CRC")
    register = value[::-1][sent] if crc.reflect_out else sent
    code = Code(_gf2.polynomial_checks(generator, n)[:, np.concatenate([message, k + register])])
    left_by_init = _gf2.powers_of_x(generator, k + 1, crc.init)[-1]
    initial, final = _gf2.to_matrix([left_by_init, crc.xor_out], crc.width)[:, ::-1]
    code._offset[k:] = initial[register] ^ final[sent]
    code.name, code.bit_order = f"crc:{n},{k},{name}", "little" if crc.lsb_first else "big"
    code._resize = partial(crc_code, crc, name)
    return code


def _polynomial(arguments: Arguments, width: int) -> Crc:
    name, poly, koopman = arguments.word(), arguments.text("poly"), arguments.text("koopman")
    if sum(given is not None for given in (name, poly, koopman)) != 1:
        raise ValueError(
            f"a CRC needs exactly one of poly=0x..., koopman=0x... or a name: {', '.join(NAMED)}"
        )
    if name is not None:
        named = NAMED[checks.choice("CRC", name, NAMED)]
        if named.width != width:
            raise ValueError(f"{name} has {named.width} check bits, but n - k is {width}")
        return named
    if koopman is not None:
        value = integer("koopman", koopman) << 1 | 1
        if value.bit_length() - 1 != width:
            raise ValueError(f"koopman={koopman} has degree {value.bit_length() - 1}, but n - k is {width}")
    else:
        value = integer("poly", str(poly))
        if value.bit_length() - 1 > width:
            raise ValueError(f"poly={poly} has degree {value.bit_length() - 1}, but n - k is {width}")
        if value % 2 == 0:
            raise ValueError(f"poly={poly} has no constant term; is it reversed, or meant as koopman=?")
        if value.bit_length() - 1 < width:
            # Koopman's form and the catalogues' form without the leading term cannot be told apart.
            raise ValueError(
                f"poly={poly} has degree {value.bit_length() - 1}, but n - k is {width}; write the leading "
                f"term too (poly={value | 1 << width:#x}), or use koopman= for Koopman's notation"
            )
    return Crc(width, value ^ 1 << width)


def crc(arguments: Arguments) -> Code:
    """crc:n,k,NAME or crc:n,k,poly=...; options override a name's parameters."""
    n, k = arguments.size()
    base = _polynomial(arguments, n - k)
    reflect_in = arguments.boolean("refin", base.reflect_in)
    reflect_out = arguments.boolean("refout", reflect_in)
    chosen = replace(
        base,
        init=arguments.integer("init", base.init),
        xor_out=arguments.integer("xorout", base.xor_out),
        reflect_in=reflect_in,
        reflect_out=reflect_out,
        lsb_first=arguments.choice("bitorder", ("msb", "lsb"), "lsb" if base.lsb_first else "msb") == "lsb",
        little_endian=arguments.choice("endian", ("big", "little"), "little" if reflect_out else "big")
        != "big",
    )
    if (chosen.init | chosen.xor_out) >> chosen.width:
        raise ValueError(f"init and xorout must fit in the CRC's {chosen.width} bits")
    return crc_code(chosen, arguments.written, n)
