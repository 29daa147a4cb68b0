"""HDLC's bits: flags, stuffing and the frame check sequence (FCS), eight bits a step."""

import functools
from typing import NamedTuple

import numpy as np

from .._kernels.jit import step
from .._support.checks import Array

FLAG = 0x7E
FCS_BYTES = 2
_FCS_POLYNOMIAL, _GOOD_FCS = 0x8408, 0xF0B8  # reflected; what a right frame leaves in the register
_BROKEN = 6  # ones in a row, which no frame holds

_STEP = np.dtype([("bits", "u1"), ("count", "u1"), ("ones", "u1"), ("padding", "u1")])


class Tables(NamedTuple):
    unstuffed: Array  # by the ones so far, and by up to eight bits under a leading 1
    fcs: Array


@functools.cache
def new_tables() -> Tables:
    unstuffed = np.zeros((_BROKEN, 512), _STEP)
    for before in range(_BROKEN):
        for marked in range(1, 512):
            bits, count, ones = 0, 0, before
            for place in range(marked.bit_length() - 1):
                bit = marked >> place & 1
                if ones < 5:
                    bits, count = bits | bit << count, count + 1
                ones = ones + 1 if bit else 0
                if ones == _BROKEN:
                    break
            unstuffed[before, marked] = bits, count, ones, 0
    fcs = np.arange(256)
    for _ in range(8):
        fcs = fcs >> 1 ^ (fcs & 1) * _FCS_POLYNOMIAL
    return Tables(unstuffed, fcs.astype(np.uint16))


@step
def unstuff(tables: Tables, packed: Array, length: int, frame: Array) -> int:
    """Check `length` bits, lowest first, that begin and end with a flag.

    If a right frame lies between the flags, write it and return its bytes without the FCS; else return 0.
    """
    last = length - 8
    closing = (np.int64(packed[last >> 3]) | np.int64(packed[(last >> 3) + 1]) << 8) >> (last & 7) & 255
    if packed[0] != FLAG or closing != FLAG:
        return 0
    ones = held = count = size = 0
    register = 0xFFFF
    for place in range(8, last, 8):
        marker = 1 << min(last - place, 8)
        entry = tables.unstuffed[
            np.uint64(ones), np.uint64(packed[np.uint64(place >> 3)] & marker - 1 | marker)
        ]
        held, count, ones = held | np.int64(entry.bits) << count, count + entry.count, np.int64(entry.ones)
        if ones == _BROKEN:
            return 0
        if count >= 8:
            frame[np.uint64(size)] = held & 255
            register = register >> 8 ^ tables.fcs[np.uint64((register ^ held) & 255)]
            held, count, size = held >> 8, count - 8, size + 1
    return size - FCS_BYTES if register == _GOOD_FCS and count == 0 and ones < 5 and size > FCS_BYTES else 0


@step
def has_address(frame: Array, size: int) -> bool:
    """Whether a frame opens with two to ten AX.25 addresses of capitals, digits and spaces."""
    for place in range(min(size - 1, 70)):
        letter = frame[place] >> 1
        if place % 7 == 6:
            if frame[place] & 1:
                return place > 6
        elif frame[place] & 1 or not (65 <= letter <= 90 or 48 <= letter <= 57 or letter == 32):
            return False
    return False
