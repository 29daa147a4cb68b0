"""Finding a sync word in soft bits of any scale.

The soft correlation with the word falls short of its best by the magnitudes of the bits that contradict the
word. How often would chance do as well? If the signs were random, that is the share of all sets of bits whose
magnitudes sum to no more. This holds for noise, for data, for silence and for clicks alike, so one threshold
on that chance fixes the false-alarm rate, whatever the scale and the channel.

Counting sets is dear, so only places with few wrong signs are looked at.

A Gray QPSK symbol that is turned by 90 degrees has its two soft bits swapped, and one of them negated. So a
"rotation", counted in quarter turns, can be undone here. An inverted sign is rotation 2.
"""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, count_ones, load, store
from .._support import checks
from .._support.checks import Array

SHORTEST_WORD, LONGEST_WORD = 7, 256  # Barker's shortest in use, and beyond any standard's
_USUAL_FALSE_ALARMS = 1e-5  # a soft bit: with 32 bits, this finds 99% of the words where 8% of bits are wrong
_SCREENED_BITS = 64  # the word's last ones, which fit a register
_SCREENED_SHARE = 0.004  # of all places may pass the count of wrong signs, which keeps the search fast
_COST_LEVELS = 24  # magnitudes are counted in such parts of the shortfall; rounding must keep it below LANES

LENGTH_BITS = 16  # the stock header holds the payload's length in bytes twice, in so many bits each
_MOST_HEADER_DISPUTES = (
    4  # bits in which its copies may differ. Random ones have 8, and so few 4% of the time
)

FOUND = np.dtype(
    [
        ("start", "i8"),  # of the word, in the stream
        ("end", "i8"),  # of the frame behind it
        ("rotation", "i8"),
        ("chance", "f8"),
    ],
    align=True,
)


class Search(NamedTuple):
    signs: Array  # +1 for a 1 of the word
    last_bits: Any  # the screened ones, the latest lowest
    mask: Any
    most_wrong: int  # among those
    threshold: float  # on the chance
    quarter_turns: bool  # else only the sign may be wrong
    frame_bits: int  # 0 where a header gives the length
    length_bits: int  # that may be set in a header's length
    most_bytes: int
    counts: Array  # scratch space


def word_bits(word: Any) -> Array:
    """Return a sync word that is given as text of 0 and 1, as hexadecimal text, or as a list of bits."""
    if isinstance(word, str):
        text = re.sub(r"[\s_]", "", word).lower()
        if re.fullmatch(r"0x[0-9a-f]+", text):
            text = "".join(f"{int(digit, 16):04b}" for digit in text[2:])
        if not re.fullmatch(r"(0b)?[01]*", text):
            raise ValueError(f"the sync word must be bits, such as '1011...', or begin with 0x; not {word!r}")
        word = [int(bit) for bit in text.removeprefix("0b")]
    elif np.ndim(word) != 1:
        raise ValueError("give the sync word as text in quotes, such as '0x1ACFFC1D': a number has no length")
    bits = checks.bits("the sync word", word)
    if not SHORTEST_WORD <= len(bits) <= LONGEST_WORD:
        raise ValueError(f"a sync word must have {SHORTEST_WORD} to {LONGEST_WORD} bits, not {len(bits)}")
    return bits


def checked_false_alarms(false_alarms: float | None, length: int, rotations: int) -> float:
    """Return the false alarms a soft bit. By default a short word gets as many as allow it one wrong bit."""
    exact_match = rotations / 2**length
    if false_alarms is None:
        return min(max(_USUAL_FALSE_ALARMS, (length + 1) * exact_match), max(0.01, exact_match))
    if checks.real("false_alarms", false_alarms, 0, 0.1) < exact_match:
        raise ValueError(
            f"random bits match a word of {length} bits exactly {exact_match:.2g} times a bit, "
            f"so false_alarms cannot be {false_alarms:g}"
        )
    return float(false_alarms)


def _most_wrong_signs(length: int, share: float) -> int:
    """Return the most wrong signs that at most this share of all sign patterns stay within."""
    within = np.cumsum([math.comb(length, wrong) / 2**length for wrong in range(length // 2)])
    return max(int(np.searchsorted(within, share, "right")) - 1, 0)


def new_search(word: Array, rotations: int, false_alarms: float, frame_bits: int, most_bytes: int) -> Search:
    screened = word[-_SCREENED_BITS:]
    threshold = false_alarms / rotations
    return Search(
        signs=2.0 * word - 1,
        last_bits=np.uint64(int("".join(map(str, screened)), 2)),
        mask=np.uint64(2 ** len(screened) - 1),
        most_wrong=_most_wrong_signs(len(screened), max(_SCREENED_SHARE, 10 * threshold)),
        threshold=threshold * (1 + 1e-9),  # so that a rate which is just possible is met despite rounding
        quarter_turns=rotations == 4,
        frame_bits=frame_bits,
        length_bits=most_bytes.bit_length(),
        most_bytes=most_bytes,
        counts=np.zeros(2 * LANES),
    )


@step
def upright(soft: Array, place: int, rotation: int) -> float:
    """Return a soft bit with a rotation undone. Symbols begin at even places."""
    value = soft[np.uint64(place)]
    if rotation & 1:
        value = -soft[np.uint64(place - 1)] if place & 1 else soft[np.uint64(place + 1)]
    return -value if rotation & 2 else value


@step
def _chance(search: Search, soft: Array, start: int, rotation: int) -> float:
    """Return the chance that random signs on these magnitudes correlate with the word at least as well."""
    length = len(search.signs)
    shortfall = 0.0
    erased = 0
    for bit in range(length):
        agreement = upright(soft, start + bit, rotation) * search.signs[bit]
        shortfall += max(-agreement, 0.0)
        erased += agreement == 0
    if shortfall == 0:
        return 2.0 ** (erased - length)

    # counts[LANES + level] is the number of sets of the bits so far whose magnitudes sum to that level.
    # Taking a bit in moves a count up; the zeros in front stand for the levels below zero.
    counts = search.counts
    store(counts, LANES, load(counts, 0))
    counts[LANES] = 1.0
    own_level = 0
    for bit in range(length):
        agreement = upright(soft, start + bit, rotation) * search.signs[bit]
        level = int(min(abs(agreement) / shortfall * _COST_LEVELS + 0.5, LANES))
        if agreement < 0:
            own_level += level
        if level < LANES:
            store(counts, LANES, load(counts, LANES) + load(counts, LANES - level))
    sets = 0.0
    for level in range(min(own_level + 1, LANES)):
        sets += counts[LANES + level]
    return sets * 2.0**-length


@step
def _length_in_header(search: Search, soft: Array, start: int, rotation: int) -> int:
    """Add the soft bits of the header's two copies, and return the length in bytes, or 0 for no header."""
    length = disputes = 0
    for bit in range(LENGTH_BITS):
        first = upright(soft, start + bit, rotation)
        second = upright(soft, start + LENGTH_BITS + bit, rotation)
        disputes += (first > 0) != (second > 0)
        if bit >= LENGTH_BITS - search.length_bits:
            length = length << 1 | (first + second > 0)
        elif first > 0 and second > 0:  # this bit is too high for any length, so one wrong copy is forgiven
            return 0
    return length if disputes <= _MOST_HEADER_DISPUTES and length <= search.most_bytes else 0


@step
def _examine(search: Search, soft: Array, start: int, rotation: int, found: Any) -> bool:
    """Fill the record `found`, and return whether a frame begins here."""
    found.start = start
    found.rotation = rotation
    found.end = start + len(search.signs) + search.frame_bits
    if search.frame_bits == 0:
        length = _length_in_header(search, soft, found.end, rotation)
        if length == 0:
            return False
        found.end += 2 * LENGTH_BITS + 8 * length
    found.chance = _chance(search, soft, start, rotation)
    return found.chance <= search.threshold


@step
def _screen(search: Search, latest_signs: Any) -> int:
    """Return 0 if these signs are nearly the word's, 2 if they are nearly its inverse, and else -1."""
    wrong = count_ones((latest_signs ^ search.last_bits) & search.mask)
    if wrong <= search.most_wrong:
        return 0
    return 2 if min(len(search.signs), _SCREENED_BITS) - wrong <= search.most_wrong else -1


@kernel
def find_words(search: Search, soft: Array, first: int, stop: int, found: Array) -> tuple[int, int]:
    """Look for words that start from `first` up to `stop`: (how many were found, the next start to try).

    It ends early when `found` is full. `soft` must be finite, and hold each word with its header.
    """
    last = len(search.signs) - 1
    count = 0
    as_given = turned = np.uint64(0)  # the latest signs, the last lowest
    for start in range(first - last, stop):
        as_given = as_given << np.uint64(1) | np.uint64(upright(soft, start + last, 0) > 0)
        if search.quarter_turns:
            turned = turned << np.uint64(1) | np.uint64(upright(soft, start + last, 1) > 0)
        if start < first:
            continue
        for turns in range(2 if search.quarter_turns else 1):
            sign = _screen(search, turned if turns else as_given)
            if sign >= 0 and _examine(search, soft, start, turns + sign, found[count]):
                count += 1
        if count + 2 > len(found):
            return count, start + 1
    return count, stop
