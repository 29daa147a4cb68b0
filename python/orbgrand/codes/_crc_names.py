"""CRCs by name: ours, which never change, and then the usual catalogue with its aliases."""

import functools
from dataclasses import dataclass, replace

from .._support import checks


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


_5G_NAMES = {f"crc-24{letter}": f"5g-24{letter}" for letter in "abc"}


@functools.cache
def catalogue() -> dict[str, Crc]:
    from crccheck.crc import ALLCRCCLASSES

    return {
        name.lower(): Crc(
            own._width, own._poly, own._initvalue, own._reflect_input, own._reflect_output, own._xor_output
        )
        for own in ALLCRCCLASSES
        for name in own._names
    }


def _look_up(spelling: str, table: dict[str, Crc]) -> Crc | None:
    return next((crc for known, crc in table.items() if checks.bare(known) == spelling), None)


def named_crc(name: str, width: int) -> Crc:
    """A name may leave out its "crc-16/". A near miss is another CRC, so none is ever suggested."""
    wanted = checks.bare(name)
    ours = NAMED | {alias: NAMED[own] for alias, own in _5G_NAMES.items()}
    for spelling in (wanted, f"crc{width}{wanted.removeprefix('crc')}"):
        if crc := _look_up(spelling, ours) or _look_up(spelling, catalogue()):
            return crc
    names = sorted(known for known, crc in (catalogue() | NAMED).items() if crc.width == width)
    listed = f"those of {width} bits are: {', '.join(names)}" if names else "no such name stands"
    raise ValueError(
        f"unknown CRC {name!r}; give its poly=, or its name in the usual catalogue, where {listed}"
    )
