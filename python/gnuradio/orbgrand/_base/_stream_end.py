"""Blocks around a core receiver, which holds samples back until it is told that the stream has ended."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from orbgrand._support.checks import Array

from ._block import Block
from ._flowgraph import finish_compiling

_BUFFER_ITEMS = 2**18  # a call into Python is worth making for no fewer


class Front:
    """Tells a block that its input has ended.

    GNU Radio does not tell a Python block so, but one block can ask whether another is done. So a Copy block
    stands in front.
    """

    def __init__(self, item: Any, buffer_items: int = _BUFFER_ITEMS) -> None:
        self.copy = blocks.copy(np.dtype(item).itemsize)
        self.copy.set_min_output_buffer(0, buffer_items)
        self._was_done = False

    def restart(self) -> None:
        self._was_done = False

    def is_done(self) -> bool:
        return bool(self.copy.detail().done())

    def is_complete(self) -> bool:
        """Whether the items of this call are all that is left. Ask once a call.

        That is sure only if the Copy was done before they were counted, so it takes a second call.
        """
        was_done = self._was_done
        self._was_done = self.is_done()
        return was_done


def joined(fronts: Sequence[Front], block: Block, messages: Sequence[str] = ()) -> gr.hier_block2:
    """Return a block of one output, with a front on each input and these message inputs, as one block."""
    whole = gr.hier_block2(block.name(), block.input_signature(), block.output_signature())
    for port, front in enumerate(fronts):
        whole.connect((whole, port), front.copy, (block.gateway, port))
    whole.connect(block.gateway, whole)
    for name in messages:
        whole.message_port_register_hier_in(name)
        whole.msg_connect(whole, name, block.gateway, name)
    return whole


class EndAwareBlock(Block):
    """Subclasses write `_feed` and `_finish`, and `_give` and `_has_output` if they have stream outputs.

    One item stays in the input after it has been fed, to earn a last call when the input has ended.
    """

    def __init__(
        self, name: str, item: Any, out_sig: Sequence[Any], buffer_items: int = _BUFFER_ITEMS
    ) -> None:
        super().__init__(name, [item], out_sig)
        self.front = Front(item, buffer_items)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._finished = False
        self._fed = 0  # the place in the stream of the next item to feed
        self._most_items = buffer_items  # in one call

    def start(self) -> bool:
        self.front.restart()
        if self._fed > self.nitems_read(0) + 1 or self._finished:
            self._fed = self.nitems_read(0)
            self._begin_anew()
        self._finished = False
        return super().start()

    def _begin_anew(self) -> None:
        """Learn that the flowgraph has been restarted with a new stream, or with empty buffers."""

    def _inputs_wanted(self) -> list[int]:
        return [1 if self._has_output() or self.front.is_done() else 2]

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        is_complete = self.front.is_complete()
        taken = 0
        if not (self._has_output() or self._finished):
            items = inputs[0][: self._most_items + 1]
            self._feed(items[self._fed - self.nitems_read(0) :])
            self._fed = self.nitems_read(0) + len(items)
            taken = len(items) - 1
            if is_complete and len(items) == len(inputs[0]):
                self._finish()
                self._finished = True
        given = self._give(outputs)
        if self._finished and not self._has_output():
            taken += 1  # the item that was kept
        self.consume_each(taken)
        return given

    def _fresh_tags(self, count: int) -> list[Any]:
        """Return the tags of the `count` items that are being fed."""
        return list(self.get_tags_in_range(0, self._fed, self._fed + count))

    def _feed(self, items: Array) -> None:
        raise NotImplementedError

    def _finish(self) -> None:
        raise NotImplementedError

    def _has_output(self) -> bool:
        return False

    def _give(self, outputs: list[Array]) -> int:
        return 0


class Wrapper(gr.hier_block2):
    """An EndAwareBlock with its front, as one block. Its outputs may be left unconnected."""

    def __init__(self, inner: EndAwareBlock, messages: Sequence[str] = ()) -> None:
        inputs, outputs = inner.input_signature(), inner.output_signature()
        super().__init__(inner.name(), inputs, outputs)
        self._inner = inner
        self.connect(self, inner.front.copy, inner)
        for port in range(outputs.max_streams()):
            self.connect((inner, port), (self, port))
            if port:
                self.connect((inner, port), blocks.null_sink(outputs.sizeof_stream_item(port)))
        for name in messages:
            self.message_port_register_hier_out(name)
            self.msg_connect(inner, name, self, name)

    def to_basic_block(self) -> Any:
        finish_compiling()
        return self._impl.to_basic_block()

    @property
    def error(self) -> Exception | None:
        """The exception that ended the block, or None."""
        return self._inner.error
