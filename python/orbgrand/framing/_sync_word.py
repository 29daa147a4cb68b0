"""Finding a sync word in soft bits of any scale.

The soft correlation with the word falls short of its best by the magnitudes of the bits that contradict the
word. How often would chance do as well? If the signs were random, that is the share of all sets of bits whose
magnitudes sum to no more. This holds for noise, for data, for silence and for clicks alike, so one threshold
on that chance fixes the false-alarm rate, whatever the scale and the channel.

Counting sets is dear, so only places with few wrong signs are looked at.

A Gray QPSK symbol that is turned by 90 degrees has its two soft bits swapped, and one of them negated. So
QPSK is searched in two "views", as given and turned. With the two signs, those cover all four phases.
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
_SCREENED_SHARE = 0.0025  # of all places may pass the count of wrong signs, which keeps the search fast
_LARGEST = np.float32(1e30)  # of a soft bit: sums of them stay finite
_COST_LEVELS = 24  # magnitudes are counted in such parts of the shortfall; rounding must keep it below LANES

LENGTH_BITS = 16  # the stock header holds the payload's length in bytes twice, in so many bits each
_MOST_HEADER_DISPUTES = (
    4  # bits in which its copies may differ. Random ones have 8, and so few 4% of the time
)

FOUND = np.dtype(
    [
        ("start", "i8"),  # of the word, in the stream
        ("end", "i8"),  # of the frame behind it
        ("row", "i8"),  # of the views
        ("sign", "f8"),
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
        frame_bits=frame_bits,
        length_bits=most_bytes.bit_length(),
        most_bytes=most_bytes,
        counts=np.zeros(2 * LANES),
    )


@kernel
def write_views(fresh: Array, views: Array, held: int) -> None:
    """Append finite soft bits to the first row, and to any second row as they would be after a quarter turn.

    Symbols begin at even places.
    """
    as_given = views[0, held:]
    for place in range(len(fresh)):
        value = fresh[place]
        as_given[place] = 0 if np.isnan(value) else min(max(value, -_LARGEST), _LARGEST)
    if len(views) == 2:
        pairs = views[0, held - held % 2 : held + len(fresh)]
        turned = views[1, held - held % 2 :]
        for symbol in range(len(pairs) // 2):
            turned[2 * symbol] = pairs[2 * symbol + 1]
            turned[2 * symbol + 1] = -pairs[2 * symbol]


@step
def _chance(search: Search, soft: Array, sign: float) -> float:
    """Return the chance that random signs on these magnitudes correlate with the word at least as well."""
    length = len(search.signs)
    shortfall = 0.0
    erased = 0
    for bit in range(length):
        agreement = soft[bit] * sign * search.signs[bit]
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
        agreement = soft[bit] * sign * search.signs[bit]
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
def _length_in_header(search: Search, soft: Array, sign: float) -> int:
    """Add the soft bits of the header's two copies, and return the length in bytes, or 0 for no header."""
    length = disputes = 0
    for bit in range(LENGTH_BITS):
        first = soft[bit] * sign
        second = soft[LENGTH_BITS + bit] * sign
        disputes += (first > 0) != (second > 0)
        if bit >= LENGTH_BITS - search.length_bits:
            length = length << 1 | (first + second > 0)
        elif first > 0 and second > 0:  # this bit is too high for any length, so one wrong copy is forgiven
            return 0
    return length if disputes <= _MOST_HEADER_DISPUTES and length <= search.most_bytes else 0


@step
def _examine(search: Search, soft: Array, start: int, sign: float, found: Any) -> bool:
    """Fill the record `found`, but for its row, and return whether a frame begins here."""
    found.start = start
    found.sign = sign
    found.end = start + len(search.signs) + search.frame_bits
    if search.frame_bits == 0:
        length = _length_in_header(search, soft[found.end :], sign)
        if length == 0:
            return False
        found.end += 2 * LENGTH_BITS + 8 * length
    found.chance = _chance(search, soft[start:], sign)
    return found.chance <= search.threshold


@kernel
def find_words(search: Search, soft: Array, first: int, stop: int, found: Array) -> tuple[int, int]:
    """Look in one view for words that start from `first` up to `stop`, until `found` is full.

    Returns how many were found, and the next start to try. `soft` must hold each word with its header.
    """
    last = len(search.signs) - 1
    screened = min(len(search.signs), _SCREENED_BITS)
    signs = np.uint64(0)  # of the latest soft bits, the last lowest
    for place in range(first, first + last):
        signs = signs << np.uint64(1) | np.uint64(soft[place] > 0)
    count = 0
    for start in range(first, stop):
        signs = signs << np.uint64(1) | np.uint64(soft[np.uint64(start + last)] > 0)
        wrong = count_ones((signs ^ search.last_bits) & search.mask)
        if search.most_wrong < wrong < screened - search.most_wrong:
            continue
        sign = 1.0 if wrong <= search.most_wrong else -1.0
        if _examine(search, soft, start, sign, found[count]):
            count += 1
            if count == len(found):
                return count, start + 1
    return count, stop
