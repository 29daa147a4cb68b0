"""Blocks that work on whole frames."""

from collections.abc import Sequence
from typing import Any

import pmt
from gnuradio import gr

from orbgrand._support.checks import Array

from ._block import Block


class FrameBlock(Block):
    """Takes frames of `taken` items from each input, and gives frames of `given` items."""

    _BATCH_ITEMS = 2**18  # a call into Python costs as much as decoding hundreds of frames

    def __init__(
        self,
        name: str,
        in_sig: Sequence[Any],
        out_sig: Sequence[Any],
        taken: int,
        given: int,
        length_tag: str = "",
    ) -> None:
        super().__init__(name, in_sig, out_sig)
        self._taken, self._given = taken, given
        self._length_tag = length_tag
        self._waiting = [0] * len(in_sig)  # items left on each input by the last call
        if out_sig:  # a sink with a rate is never called for a partial frame, and so would never end
            self.set_relative_rate(given, taken)
        self._is_asking = False  # for more input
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
        ran_out = (
            self._is_asking
            and self.detail().done()
            and not any(own._has_ended_flowgraph for own in self._siblings)
        )
        if ran_out and (left := self.incomplete_items()):
            self._warn(f"the stream ended {left} items into a frame of {self._taken}; that part was not used")
        return super().stop()

    def incomplete_items(self) -> int:
        """Return the length of the partial frame that is waiting, or on which the stream ended."""
        return min(self._waiting) if min(self._waiting) < self._taken else 0

    def _take_frames(self, inputs: list[Array], outputs: list[Array]) -> list[Array]:
        """Return as many whole frames of each input as can be handled now. `_consume` must follow."""
        count = min(
            [len(items) // self._taken for items in inputs] + [len(room) // self._given for room in outputs]
        )
        self._is_asking = False
        self._waiting = [len(items) - count * self._taken for items in inputs]
        return [items[: count * self._taken].reshape(count, self._taken) for items in inputs]

    def _consume(self, frames: int) -> None:
        self.consume_each(frames * self._taken)

    def _carry_tags(self, frames: int, kept: Array | None = None, erased: int = 0) -> None:
        """Move tags to the same place within their frame; those of a dropped frame go with it.

        `erased` items stand in front of the input.
        """
        tags = self.get_tags_in_window(0, 0, frames * self._taken - erased)
        if not tags:
            return
        read, written = self.nitems_read(0) - erased, self.nitems_written(0)
        places = range(frames) if kept is None else kept.cumsum() - 1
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
