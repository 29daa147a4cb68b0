"""Tagged streams, in which a tag on a packet's first item gives its length."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pmt

from orbgrand._support.checks import Array

from ._block import CALL_SECONDS, Block
from ._tags import PADDING

_MOST_ITEMS = 2**24  # of a packet: a longer length is a tag that means something else
_MOST_WARNINGS = 5  # about packets; a noisy link would otherwise fill the terminal


def length_in(tag: Any, length_tag: str) -> int | None:
    """Return the length that a tag gives, or None if it is another tag."""
    is_count = pmt.is_integer(tag.value) or pmt.is_uint64(tag.value)
    if is_count and pmt.is_symbol(tag.key) and pmt.symbol_to_string(tag.key) == length_tag:
        return int(pmt.to_python(tag.value))
    return None


def packets_in_window(block: Block, length_tag: str, items: int) -> list[tuple[int, int]]:
    """Return the packets that begin within the next `items`: (offset in the stream, length)."""
    tags = block.get_tags_in_window(0, 0, items, pmt.intern(length_tag))
    lengths = {tag.offset: length_in(tag, length_tag) for tag in tags}
    return sorted((offset, length) for offset, length in lengths.items() if length and length > 0)


class Outbox:
    """Output that waits for room. A block that has some must ask the scheduler for no input."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._pieces: deque[Array] = deque()
        self._waiting = 0

    def __len__(self) -> int:
        return self._waiting

    def put(self, items: Array) -> int:
        """Queue items, and return the offset in the stream that the first will have."""
        offset: int = self._block.nitems_written(0) + self._waiting
        self._pieces.append(items)
        self._waiting += len(items)
        return offset

    def give(self, room: Array) -> int:
        """Write as much as fits, and return how much. This must be the last thing that a call does."""
        given = 0
        while self._pieces and given < len(room):
            piece = self._pieces.popleft()
            count = min(len(piece), len(room) - given)
            room[given : given + count] = piece[:count]
            given += count
            if count < len(piece):
                self._pieces.appendleft(piece[count:])
        self._waiting -= given
        return given


class Packet(NamedTuple):
    items: Array
    tags: list[Any]
    offset: int  # of its first item in the stream

    def without_padding(self) -> Array:
        """Return the items, less those that a mapper upstream has added."""
        padding = sum(pmt.to_long(tag.value) for tag in self.tags if pmt.eq(tag.key, PADDING))
        return self.items[: len(self.items) - padding]


class Converted(NamedTuple):
    """What becomes of a packet. With no items, nothing does."""

    items: Array
    notes: dict[str, Any]  # tags for its first item


class PacketStream:
    """Does a block's work a whole packet at a time. One that cannot be converted is reported and dropped.

    Args:
        convert: may raise ValueError.
        new_length_tag: for the output, in place of `length_tag`.
    """

    def __init__(
        self, block: Block, length_tag: str, convert: Callable[[Packet], Converted], new_length_tag: str = ""
    ) -> None:
        if not length_tag:
            raise ValueError("packets of any length need a length tag, such as 'packet_len'")
        self._block = block
        self._length_tag = length_tag
        self._new_length_tag = new_length_tag or length_tag
        self._convert = convert
        self._warnings = 0
        self.restart()

    def restart(self) -> None:
        self._pieces: list[Array] = []  # of the packet that is arriving
        self._tags: list[Any] = []
        self._offset = 0
        self.missing = 0  # items of that packet
        self._whole: deque[Packet] = deque()
        self._outbox = Outbox(self._block)

    def items_wanted(self) -> int:
        return 0 if self._whole or self._outbox else 1

    def work(self, items: Array, room: Array) -> int:
        if not self._whole and not self._outbox:
            self._collect(items)
            self._block.consume_each(len(items))
        deadline = time.perf_counter() + CALL_SECONDS
        while self._whole and time.perf_counter() < deadline:
            self._pass_on(self._whole.popleft())
        return self._outbox.give(room)

    def _warn(self, message: str) -> None:
        self._warnings += 1
        if self._warnings < _MOST_WARNINGS:
            self._block._warn(message)
        elif self._warnings == _MOST_WARNINGS:
            self._block._warn(f"{message}. No more such are reported")

    def _collect(self, items: Array) -> None:
        read = self._block.nitems_read(0)
        tags = deque(sorted(self._block.get_tags_in_window(0, 0, len(items)), key=lambda tag: tag.offset))
        done = 0
        for offset, length in packets_in_window(self._block, self._length_tag, len(items)):
            self._extend(items[done : offset - read], tags, offset)
            if self.missing:
                self._warn(f"a packet was dropped: the next began {self.missing} items before its end")
            if length > _MOST_ITEMS:
                raise ValueError(f"the tag {self._length_tag} gives a packet of {length:,} items")
            self._pieces = []
            self._tags = []
            self._offset = offset
            self.missing = length
            done = offset - read
        self._extend(items[done:], tags, read + len(items))

    def _extend(self, items: Array, tags: deque[Any], end: int) -> None:
        """Add the items before the offset `end`, and their tags, to the packet that is arriving."""
        own = items[: self.missing]
        if len(own) < len(items):
            self._warn(f"items that belong to no packet were dropped: they have no tag {self._length_tag}")
        while tags and tags[0].offset < end:
            tag = tags.popleft()
            if tag.offset < end - len(items) + len(own):
                self._tags.append(tag)
        if len(own):
            self._pieces.append(own.copy())
            self.missing -= len(own)
            if not self.missing:
                self._whole.append(Packet(np.concatenate(self._pieces), self._tags, self._offset))

    def _pass_on(self, packet: Packet) -> None:
        try:
            items, notes = self._convert(packet)
        except ValueError as error:
            self._warn(f"a packet was dropped: {error}")
            return
        if not len(items):
            return
        offset = self._outbox.put(items)
        notes = {**notes, self._new_length_tag: len(items)}
        outdated_keys = {self._length_tag, str(PADDING), *notes}
        for tag in packet.tags:
            if str(tag.key) not in outdated_keys:
                place = (tag.offset - packet.offset) * len(items) // len(packet.items)
                self._block.add_item_tag(0, offset + place, tag.key, tag.value, tag.srcid)
        for key, value in notes.items():
            self._block.add_item_tag(0, offset, pmt.intern(key), pmt.to_pmt(value), self._block.alias_pmt())
