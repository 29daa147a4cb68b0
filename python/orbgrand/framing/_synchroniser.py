"""From a stream of soft bits to the frames that follow a sync word.

The search never pauses inside a frame, so a false word or a damaged header cannot hide the frames behind it.
Each frame is decided when its last bit arrives, by the words seen until then. So none is held back, and the
way in which the stream is cut changes nothing.

Frames of a fixed length usually go on to a decoder, where a false one would be garbage. Of those that
overlap, a frame is therefore dropped if:

- its word overlaps a better one;
- the other's word is far better;
- or it begins inside a frame that was given, and another begins inside it: it is a word in the data.

Frames with a header are all given. Their two copies of the length make false ones rare.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import kernel, step
from .._kernels.simd import LANES, splat, store
from .._support import checks
from .._support.checks import Array
from ._scale import factor_for
from ._sync_word import (
    FOUND,
    LENGTH_BITS,
    checked_false_alarms,
    find_words,
    new_search,
    word_bits,
    write_views,
)

HEADER = "header"
MOST_FRAME_BITS = 8 * (2**LENGTH_BITS - 1)
_ROTATIONS = {"bpsk": 2, "qpsk": 4}
_FOUND_A_CALL = 4096
_PENDING, _GIVEN, _DROPPED = range(3)


class SyncedFrames(NamedTuple):
    """Frames in the order of their ends."""

    soft_bits: Array  # float32, one frame after another
    lengths: Array
    starts: Array  # of each frame's first soft bit in the stream


@step
def _is_dropped(found: Array, fates: Array, own: int, word_length: int, far_better: float) -> bool:
    """Apply the rules above to one frame. A rival counts only if its whole word lies within the other."""
    frame = found[own]
    is_in_a_frame = holds_a_word = False
    for earlier in range(own - 1, -1, -1):
        rival = found[earlier]
        if frame.start + word_length > rival.end:
            break
        if frame.start < rival.start + word_length and rival.chance <= frame.chance:
            return True
        if fates[earlier] == _GIVEN:
            is_in_a_frame = True
            if rival.chance * far_better < frame.chance:
                return True
    for later in range(own + 1, len(found)):
        rival = found[later]
        if rival.start + word_length > frame.end:
            break
        if rival.start < frame.start + word_length:
            if rival.chance < frame.chance:
                return True
        elif rival.chance * far_better < frame.chance:
            return True
        elif rival.chance <= frame.chance * far_better:
            holds_a_word = True
    return is_in_a_frame and holds_a_word


@kernel
def _settle_overlaps(found: Array, fates: Array, ready: Array, word_length: int, far_better: float) -> None:
    for own in ready:
        fates[own] = _DROPPED if _is_dropped(found, fates, own, word_length, far_better) else _GIVEN


@kernel
def _copy_out(views: Array, frames: Array, head: int, rescale: bool, spare: Array, llr: Array) -> None:
    """Write each frame upright. The `head` of word and header is left out, but helps to find the scale."""
    written = 0
    for frame in frames:
        whole = views[frame.row, frame.start : frame.end]
        factor = frame.sign
        if rescale:
            for place in range(len(whole)):
                spare[place] = whole[place]
            store(spare, len(whole), splat(np.float32(0)))
            factor *= factor_for(spare, len(whole))
        source = whole[head:]
        target = llr[written:]
        for place in range(len(source)):
            target[place] = source[place] * factor
        written += len(source)


class FrameSync:
    """Finds a sync word in soft bits of any scale, and gives the frame behind it as LLRs.

    Args:
        word: text of 0 and 1, hexadecimal text such as "0x1ACFFC1D", or a list of bits.
        length: the soft bits of a frame, without the word. Or "header", where the length in bytes follows the
            word twice, in 16 bits each, as GNU Radio's Default Header Format sends it.
        modulation: "bpsk", or any signal of one bit per symbol, whose sign may be inverted. Or "qpsk", with
            Gray labels, which may also be turned by 90 degrees.
        false_alarms: how often, for each soft bit, noise or random data may pass for the word. None is
            1e-5, or for a word of under 23 bits as many as allow it one wrong bit, up to 0.01.
        max_bytes: the longest length that a header may give.
        rescale: turn each frame into LLRs, by the spread of its own magnitudes. Turn it off for soft bits
            that are LLRs already and vary in strength within a frame, as under fading or from 16QAM.

    Attributes:
        false_alarms: the rate in use.

    >>> sync = FrameSync("0xE5A1", 4)
    >>> bits = np.array([0, 0, 1, *np.unpackbits(np.uint8([0xE5, 0xA1])), 1, 0, 0, 1, 1])
    >>> sync.feed(0.5 - bits).soft_bits.tolist()
    [7.0, -7.0, -7.0, 7.0]
    """

    def __init__(
        self,
        word: Any,
        length: int | str,
        *,
        modulation: str = "bpsk",
        false_alarms: float | None = None,
        max_bytes: int = 4095,
        rescale: bool = True,
    ) -> None:
        bits = word_bits(word)
        rotations = _ROTATIONS[checks.choice("Frame Sync modulation", modulation, _ROTATIONS)]
        self.false_alarms = checked_false_alarms(false_alarms, len(bits), rotations)
        max_bytes = checks.whole("max_bytes", max_bytes, 1, MOST_FRAME_BITS // 8)
        self._has_header = isinstance(length, str) and checks.bare(length) == HEADER
        frame_bits = 0
        self._head = len(bits)
        if self._has_header:
            self._head += 2 * LENGTH_BITS
        else:
            frame_bits = checks.whole(f"the length, unless it is {HEADER!r},", length, 1, MOST_FRAME_BITS)
        self._search = new_search(bits, rotations, self.false_alarms, frame_bits, max_bytes)
        # Halfway, on a scale of logarithms, between a perfect word and one that only just passes.
        self._far_better = math.sqrt(self._search.threshold * 2.0 ** len(bits))
        self._rescale = checks.flag("rescale", rescale)
        self._spare = np.empty(self._head + (frame_bits or 8 * max_bytes) + LANES, np.float32)
        self._views = np.empty((rotations // 2, 0), np.float32)
        self.finish()
        self.feed(np.zeros(self._head + 2))  # compile before the stream starts
        self.finish()

    def finish(self) -> None:
        """End the stream, so that the next soft bits begin a new one. No whole frame is ever held back."""
        self._held = 0  # soft bits at the front of each view. All places below count from there
        self._origin = 0  # of the first of them in the stream
        self._next_start = 0
        self._found = np.empty(0, FOUND)  # in order of start
        self._fates = np.empty(0, np.uint8)

    def feed(self, soft_bits: Any) -> SyncedFrames:
        """Take the next soft bits, and return the frames that end in them. NaN is an erasure."""
        with np.errstate(over="ignore"):
            fresh = np.require(checks.numeric("soft bits", soft_bits, "if").ravel(), np.float32, "CAW")
        self._append(fresh)
        usable = self._held - self._held % len(self._views)  # whole symbols
        self._find_words(usable)
        frames = self._frames_ending_by(usable)
        lengths = frames["end"] - frames["start"] - self._head
        llr = np.empty(lengths.sum(), np.float32)
        _copy_out(self._views, frames, self._head, self._rescale, self._spare, llr)
        synced = SyncedFrames(llr, lengths, frames["start"] + self._head + self._origin)
        self._forget_what_is_settled()
        return synced

    def _append(self, fresh: Array) -> None:
        if self._held + len(fresh) > self._views.shape[1]:
            self._views = np.pad(self._views[:, : self._held], ((0, 0), (0, 2 * len(fresh))))
        write_views(fresh, self._views, self._held)
        self._held += len(fresh)

    def _find_words(self, usable: int) -> None:
        stop = max(usable - self._head + 1, self._next_start)
        batches = [self._found[:0]]
        for row, soft in enumerate(self._views):
            start = self._next_start
            while start < stop:
                batch = np.empty(_FOUND_A_CALL, FOUND)
                count, start = find_words(self._search, soft, start, stop, batch)
                batch["row"] = row
                batches.append(batch[:count])
        self._next_start = stop
        found = np.concatenate(batches, dtype=FOUND)
        found = found[np.argsort(found["start"], kind="stable")]
        self._found = np.concatenate([self._found, found], dtype=FOUND)
        self._fates = np.concatenate([self._fates, np.full(len(found), _PENDING, np.uint8)])

    def _frames_ending_by(self, usable: int) -> Array:
        ready = np.flatnonzero((self._fates == _PENDING) & (self._found["end"] <= usable))
        if self._has_header:
            self._fates[ready] = _GIVEN
            return self._found[ready[np.argsort(self._found["end"][ready], kind="stable")]]
        _settle_overlaps(self._found, self._fates, ready, self._head, self._far_better)
        return self._found[ready[self._fates[ready] == _GIVEN]]

    def _forget_what_is_settled(self) -> None:
        pending = self._found["start"][self._fates == _PENDING]
        spent = int(pending.min(initial=self._next_start))
        spent -= spent % 2  # so that symbols still begin at even places
        still_matters = self._found["end"] > spent
        self._found = self._found[still_matters]
        self._fates = self._fates[still_matters]
        self._found["start"] -= spent
        self._found["end"] -= spent
        self._views[:, : self._held - spent] = self._views[:, spent : self._held]
        self._held -= spent
        self._next_start -= spent
        self._origin += spent
