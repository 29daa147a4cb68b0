"""What every block needs in order to be safe under GNU Radio's scheduler."""

import inspect
import logging
from collections.abc import Iterable, Sequence
from typing import Any

from gnuradio import gr

from orbgrand._support.checks import Array

DONE = -1
_LOG = logging.getLogger("gnuradio.orbgrand")
_KEPT_FOR_EVER: set[object] = set()


class Block(gr.basic_block):
    """A block that cannot hang or crash its flowgraph. Subclasses write `_work`.

    Attributes:
        error: the exception that ended the block, or None.
    """

    def __init__(self, name: str, in_sig: Sequence[Any], out_sig: Sequence[Any]) -> None:
        super().__init__(name=f"orbgrand_{name}", in_sig=in_sig, out_sig=out_sig)
        self.error: Exception | None = None
        self._step = self._batch = 1
        self._siblings: Iterable[Any] = ()  # our other blocks in the same top block
        self._offer: dict[str, Any] = {}  # the settings that those may look at
        self._has_ended_flowgraph = False

    def to_basic_block(self) -> Any:
        """Tie the block's life to the flowgraph that is connecting it: the scheduler holds no reference."""
        frame = inspect.currentframe()
        while frame and frame.f_code.co_name != "wrapped":
            frame = frame.f_back
        owner = frame.f_locals.get("self") if frame else None
        # A hierarchical block's own Python object may be collected while it runs, so it cannot be the keeper.
        kept = (
            vars(owner).setdefault("_orbgrand_blocks", set())
            if isinstance(owner, gr.top_block)
            else _KEPT_FOR_EVER
        )
        kept.add(self)
        self._siblings = () if kept is _KEPT_FOR_EVER else kept
        return super().to_basic_block()

    def _ask_for_buffers(self, step: int, batch: int) -> None:
        """Work in multiples of `step` output items, in buffers that hold twice `batch`.

        Buffers are sized from the output multiple before `start`. Lowering it then lets a lone frame through.
        """
        self._step, self._batch = step, batch
        self.set_output_multiple(batch)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        """Take whatever has arrived: waiting for more would lose the end of a stream."""
        return [1] * ninputs

    def start(self) -> bool:
        self.set_output_multiple(self._step)
        return True

    def stop(self) -> bool:
        self.set_output_multiple(self._batch)
        return True

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        try:
            return int(self._work(input_items, output_items))
        except Exception as error:
            self.error, self._has_ended_flowgraph = error, True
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
