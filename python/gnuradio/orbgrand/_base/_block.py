"""What every block needs in order to be safe under GNU Radio's scheduler."""

import logging
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from orbgrand._support.checks import Array
from orbgrand.diagnosis import Chain

from ._flowgraph import Flowgraph, join

DONE = -1
# Items that a call may handle. Each call costs some hundred microseconds of Python and of waking threads,
# which is the time to decode a thousand frames. Larger batches gain little, and delay a setter.
BATCH_ITEMS = 2**19
CALL_SECONDS = 0.1  # a flowgraph cannot stop during a call, and frames may be very slow
_LOG = logging.getLogger("gnuradio.orbgrand")


class Block(gr.basic_block):
    """A block that cannot hang or crash its flowgraph. Subclasses write `_work`.

    Attributes:
        error: the exception that ended the block, or None.
    """

    def __init__(self, name: str, in_sig: Sequence[Any], out_sig: Sequence[Any]) -> None:
        super().__init__(name=f"orbgrand_{name}", in_sig=in_sig, out_sig=out_sig)
        self.error: Exception | None = None
        self._has_outputs = bool(out_sig)
        if in_sig and not out_sig:
            self.set_max_noutput_items(1)  # a sink gets all its input anyway, and is asked for its needs once
        self._step = 1
        self._batch = 1
        self._flowgraph: Flowgraph | None = None
        self._setup: Any = None  # a record from `orbgrand.diagnosis`, for our other blocks to see
        self._has_ended_flowgraph = False

    def to_basic_block(self) -> Any:
        self._join_flowgraph()
        return super().to_basic_block()

    def _join_flowgraph(self) -> None:
        self._flowgraph = join(self) or self._flowgraph

    def _meet(self, chain: Chain) -> None:
        """Learn, at each start, of our other blocks in the flowgraph."""

    def _end_flowgraph(self) -> None:
        self._has_ended_flowgraph = True
        if self._flowgraph:
            self._flowgraph.is_ended_by_a_block = True

    def _is_ended_by_a_block(self) -> bool:
        return self._flowgraph.is_ended_by_a_block if self._flowgraph else self._has_ended_flowgraph

    def _ask_for_buffers(self, step: int, batch: int) -> None:
        """Work in multiples of `step` output items, in buffers that hold twice `batch`.

        Buffers are sized from the output multiple before `start`. Lowering it then lets a lone frame through.
        """
        self._step = step
        self._batch = batch
        self.set_output_multiple(batch)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        """What a block needs does not depend on its room for output.

        The scheduler does not know that. When input is lacking it halves the room and asks again, down to the
        output multiple, and takes Python's lock each time. A raised multiple stops that.
        """
        if self._has_outputs:
            self.gateway.set_output_multiple(max(noutput_items, self._step))
        return self._inputs_wanted()

    def _inputs_wanted(self) -> list[int]:
        """Take whatever has arrived: waiting for more would lose the end of a stream."""
        return [1]

    def start(self) -> bool:
        self.set_output_multiple(self._step)
        self._has_ended_flowgraph = False
        self._meet(self._flowgraph.chain_of(self) if self._flowgraph else Chain())
        return True

    def stop(self) -> bool:
        self.set_output_multiple(self._batch)
        return True

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        self.gateway.set_output_multiple(self._step)
        try:
            return int(self._work(input_items, output_items))
        except Exception as error:
            self.error = error
            self._end_flowgraph()
            _LOG.error(
                "%s stopped the flowgraph: %s",
                self.alias(),
                error,
                exc_info=not isinstance(error, ValueError),
            )
            return DONE

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        raise NotImplementedError

    def _warn(self, message: str) -> None:
        _LOG.warning("%s: %s", self.alias(), message)
