"""Blocks that work on whole frames."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from orbgrand._support import checks
from orbgrand._support.checks import Array

from ._block import DONE, Block

_MOST_ERASED = 2**20  # far beyond any filter's delay


class Handled(NamedTuple):
    """What one call made of the frames that it was offered."""

    frames: int  # the first so many were used
    items: int  # written
    kept: Array | None = None  # by frame: whether it is in the output. None means all


class FrameBlock(Block):
    """Takes frames of `taken` items from each input, and gives frames of `given` items.

    Subclasses write `_work_on_frames`.

    Args:
        length_tag: the tag whose value is scaled to the output.
        skip: items to discard before the first frame. A negative number puts so many zeros in front.
    """

    _BATCH_ITEMS = 2**18  # a call into Python costs as much as decoding hundreds of frames

    def __init__(
        self,
        name: str,
        in_sig: Sequence[Any],
        out_sig: Sequence[Any],
        taken: int,
        given: int,
        length_tag: str = "",
        skip: int = 0,
    ) -> None:
        super().__init__(name, in_sig, out_sig)
        self._taken = taken
        self._given = given
        self._length_tag = length_tag
        self._skip = checks.whole("skip", skip, -_MOST_ERASED)  # what is left of it
        self._waiting = [0] * len(in_sig)  # items left on each input by the last call
        self._is_asking = False  # for more input
        if out_sig:  # a sink with a rate is never called for a partial frame, and so would never end
            self.set_relative_rate(given, taken)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._ask_for_buffers(given, given * max(self._BATCH_ITEMS // max(taken, given), 1))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # One item more than was left, so that the block sees a partial last frame and never spins on it.
        self._is_asking = True
        return [min(waiting + 1, self._taken) for waiting in self._waiting]

    def start(self) -> bool:
        self._waiting = [0] * len(self._waiting)
        return super().start()

    def stop(self) -> bool:
        # A block that is stopped from outside, or by one downstream, is in mid-stream, and has lost nothing.
        ran_out = self._is_asking and self.detail().done() and not self._is_ended_by_a_block()
        if ran_out and (left := self.incomplete_items()):
            self._warn(f"the stream ended {left} items into a frame of {self._taken}; that part was not used")
        return super().stop()

    def incomplete_items(self) -> int:
        """Return the length of the partial frame that is waiting, or on which the stream ended."""
        return min(self._waiting) if min(self._waiting) < self._taken else 0

    def _work_on_frames(self, frames: list[Array], room: Array) -> Handled:
        """`frames` has rows for each input, at least one and as many as the output's `room` can take."""
        raise NotImplementedError

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        self._is_asking = False
        if self._skip > 0:
            skipped = min(self._skip, *map(len, inputs))
            self._skip -= skipped
            self._use(inputs, skipped)
            return 0
        erased = min(-self._skip, self._taken)
        frames = self._whole_frames(inputs, outputs, erased)
        if not len(frames[0]):
            self._use(inputs, 0)
            return 0
        self._skip += erased
        handled = self._work_on_frames(frames, outputs[0] if outputs else np.empty(0))
        if outputs:
            self._carry_tags(handled, erased)
        self._use(inputs, handled.frames * self._taken - erased)
        if not self._has_ended_flowgraph:
            return handled.items
        if outputs:
            self.produce(0, handled.items)
        return DONE

    def _whole_frames(self, inputs: list[Array], outputs: list[Array], erased: int) -> list[Array]:
        """Return as many frames of each input as fit, or just the one that opens with `erased` zeros."""
        if erased:
            inputs = [np.pad(items[: self._taken - erased], (erased, 0)) for items in inputs]
        count = min(len(items) // self._taken for items in inputs)
        if outputs:
            count = min(count, len(outputs[0]) // self._given)
        return [items[: count * self._taken].reshape(count, self._taken) for items in inputs]

    def _use(self, inputs: list[Array], count: int) -> None:
        self._waiting = [len(items) - count for items in inputs]
        self.consume_each(count)

    def _carry_tags(self, handled: Handled, erased: int) -> None:
        """Move tags to the same place within their frame; those of a dropped frame go with it."""
        tags = self.get_tags_in_window(0, 0, handled.frames * self._taken - erased)
        if not tags:
            return
        read = self.nitems_read(0) - erased
        written = self.nitems_written(0)
        kept = handled.kept
        places = range(handled.frames) if kept is None else kept.cumsum() - 1
        for tag in tags:
            frame, item = divmod(tag.offset - read, self._taken)
            if kept is None or kept[frame]:
                offset = written + int(places[frame]) * self._given + item * self._given // self._taken
                self.add_item_tag(0, offset, tag.key, self._tag_value(tag), tag.srcid)

    def _tag_value(self, tag: Any) -> Any:
        is_count = pmt.is_integer(tag.value) or pmt.is_uint64(tag.value)
        if not (is_count and pmt.is_symbol(tag.key) and pmt.symbol_to_string(tag.key) == self._length_tag):
            return tag.value
        frames, extra = divmod(pmt.to_python(tag.value), self._taken)
        if extra:
            raise ValueError(
                f"the tag {self._length_tag} gives {tag.value} items: not whole frames of {self._taken}"
            )
        return pmt.from_long(frames * self._given)
