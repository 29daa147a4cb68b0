"""HDLC's bits: flags, stuffing and the frame check sequence (FCS), eight bits a step."""

import functools
from typing import NamedTuple

import numpy as np

from .._kernels.jit import step
from .._support.checks import Array

FLAG = 0x7E
FCS_BYTES = 2
_FCS_POLYNOMIAL, _GOOD_FCS = 0x8408, 0xF0B8  # reflected; what a right frame leaves in the register
_STUFFED = 5  # ones in a row, after which the sender puts in a zero
_BROKEN = 6  # ones in a row, which no frame holds
ADDRESS_BYTES, MOST_ADDRESSES = 7, 10  # in AX.25

# What up to eight bits leave: the data bits, their count, and the ones in a row at their end.
_STEP = np.dtype([("bits", "u1"), ("count", "u1"), ("ones", "u1"), ("padding", "u1")])


class Tables(NamedTuple):
    unstuffed: Array  # by the ones so far, and by up to eight bits under a leading 1
    fcs: Array


@functools.cache
def new_tables() -> Tables:
    unstuffed = np.zeros((_BROKEN, 512), _STEP)
    for before in range(_BROKEN):
        for marked in range(1, 512):
            bits = count = 0
            ones = before
            for place in range(marked.bit_length() - 1):
                bit = marked >> place & 1
                if ones < _STUFFED:
                    bits |= bit << count
                    count += 1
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
    held = count = 0  # data bits that do not yet fill a byte, and their number
    ones = size = 0
    register = 0xFFFF
    for place in range(8, last, 8):
        marker = 1 << min(last - place, 8)
        marked = packed[np.uint64(place >> 3)] & (marker - 1) | marker
        entry = tables.unstuffed[np.uint64(ones), np.uint64(marked)]
        held |= np.int64(entry.bits) << count
        count += entry.count
        ones = np.int64(entry.ones)
        if ones == _BROKEN:
            return 0
        if count >= 8:
            frame[np.uint64(size)] = held & 255
            register = register >> 8 ^ tables.fcs[np.uint64((register ^ held) & 255)]
            held >>= 8
            count -= 8
            size += 1
    ends_cleanly = count == 0 and ones < _STUFFED
    return size - FCS_BYTES if register == _GOOD_FCS and ends_cleanly and size > FCS_BYTES else 0


@step
def has_address(frame: Array, size: int) -> bool:
    """Whether a frame opens with two to ten AX.25 addresses of capitals, digits and spaces."""
    for place in range(min(size - 1, MOST_ADDRESSES * ADDRESS_BYTES)):
        letter = frame[place] >> 1
        is_last = frame[place] & 1
        if place % ADDRESS_BYTES == ADDRESS_BYTES - 1:  # the station's number, and flags
            if is_last:
                return place >= ADDRESS_BYTES
        elif is_last or not (65 <= letter <= 90 or 48 <= letter <= 57 or letter == 32):
            return False
    return False
