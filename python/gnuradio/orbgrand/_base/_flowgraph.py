"""The flowgraph that a block belongs to. It keeps the block alive, and knows what feeds it."""

import inspect
import weakref
from collections import defaultdict
from types import FrameType
from typing import Any

from gnuradio import blocks, gr

from orbgrand._kernels.warming import run_jobs
from orbgrand.diagnosis import Chain

# A hierarchical block's own Python object may be collected while it runs, so it cannot be a keeper.
_KEPT_FOR_EVER: set[object] = set()
_THROTTLE_SECONDS = 0.1  # too short a pause for a user to notice


class Flowgraph:
    """Our blocks in one top block."""

    def __init__(self, top: gr.top_block) -> None:
        self._top = weakref.ref(top)
        self.blocks: set[Any] = set()
        self.is_ended_by_a_block = False  # and not by the end of its stream

    def _upstream_of(self, alias: str) -> list[str]:
        """Return the aliases of all blocks whose streams lead to this one, nearest first."""
        feeders = defaultdict(list)
        top = self._top()
        for edge in top.edge_list().splitlines() if top else ():  # "source:port->target:port"
            source, _, target = edge.partition("->")
            feeders[target.rpartition(":")[0]].append(source.rpartition(":")[0])
        found = [alias]
        for name in found:  # which grows as it is read
            found += [feeder for feeder in feeders.pop(name, ()) if feeder not in found]
        return found[1:]

    def chain_of(self, block: Any) -> Chain:
        """Return the other blocks' setups, as this one sees them. The flowgraph must be running."""
        setups = {other.alias(): other._setup for other in self.blocks if other is not block and other._setup}
        upstream = [setups.pop(alias) for alias in self._upstream_of(block.alias()) if alias in setups]
        return Chain(upstream, [setups[alias] for alias in sorted(setups)])


def _connect_call() -> FrameType | None:
    """Return the frame of the `connect` that is being called, on a hierarchical or a top block.

    GNU Radio tells a block nothing of this, and holds no reference to its Python object. But `connect` asks
    for the C++ block, so its caller is on the stack then.
    """
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "wrapped":
        frame = frame.f_back
    return frame


def finish_compiling() -> None:
    """A flowgraph makes all its blocks before it connects any, so that is when their jobs are run together.

    Our own hierarchical blocks connect their parts while they are made, which does not count.
    """
    call = _connect_call()
    caller = call.f_back.f_globals.get("__name__", "") if call and call.f_back else ""
    if not caller.startswith("gnuradio.orbgrand."):
        run_jobs()


def _shorten_throttles(endpoints: tuple[Any, ...]) -> None:
    """A Throttle sleeps for all that fits its buffer, and cannot be stopped meanwhile.

    Our blocks make the buffer before them large: 16 s at Companion's default rate. So its calls get a limit.
    """
    for endpoint in endpoints:
        block = endpoint[0] if isinstance(endpoint, tuple | list) else endpoint
        if isinstance(block, blocks.throttle) and not block.is_set_max_noutput_items():
            items = min(block.sample_rate() * _THROTTLE_SECONDS, 2**30)  # which a C int holds
            block.set_max_noutput_items(max(int(items), 1))


def join(block: Any) -> Flowgraph | None:
    """Tie a block's life to the top block that is connecting it. Inside any other block, return None."""
    finish_compiling()
    call = _connect_call()
    arguments = call.f_locals if call else {}
    owner = arguments.get("self")
    _shorten_throttles(arguments.get("points", ()))
    if not isinstance(owner, gr.top_block):
        _KEPT_FOR_EVER.add(block)
        return None
    flowgraph: Flowgraph = vars(owner).setdefault("_orbgrand_flowgraph", Flowgraph(owner))
    flowgraph.blocks.add(block)
    return flowgraph
