"""The blocks under GNU Radio's scheduler, with default buffers."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from common import CODE, frames, shortest, table
from gnuradio import blocks, digital, gr, orbgrand

from orbgrand import Decoder

FRAMES, SYMBOLS = 1_000_000, 4_000_000


def flowgraph(items: Any, make: Callable[[], Any]) -> float:
    """Return the shortest time of a whole flowgraph: a cached file, the block and a null sink."""
    times = []
    with tempfile.NamedTemporaryFile() as file:
        items.tofile(file.name)
        for _ in range(5):
            top, block = gr.top_block(), make()
            sink = blocks.null_sink(block.output_signature().sizeof_stream_item(0))
            top.connect(blocks.file_source(items.itemsize, file.name), block, sink)
            started = time.perf_counter()
            top.run()
            times.append(time.perf_counter() - started)
    return min(times)


def decoders() -> Iterator[list[str]]:
    llr = frames(5.0, FRAMES)[1]
    for name in ("fine-tuned", "conditional", "ml"):
        [core] = shortest(partial(Decoder(CODE, name).decode, llr))
        times = (
            core,
            flowgraph(llr, partial(orbgrand.decoder, CODE, name)),
            flowgraph(llr, partial(fec_block, name)),
        )
        yield [name, *(f"{llr.size / own / 1e6:.0f} ({core / own:.2f})" for own in times)]


def fec_block(name: str) -> Any:
    from gnuradio import fec

    return fec.decoder(orbgrand.fec_decoder(CODE, name), gr.sizeof_float, gr.sizeof_char)


def demappers() -> Iterator[list[str]]:
    symbols = np.random.default_rng(0).standard_normal(2 * SYMBOLS, np.float32).view(np.complex64)
    for name in ("qpsk", "16qam"):
        points = getattr(digital, f"constellation_{name}")().base()
        ours = flowgraph(symbols, partial(orbgrand.soft_demapper, points, 0.2))
        stock = flowgraph(symbols, partial(digital.constellation_soft_decoder_cf, points))
        yield [name, f"{SYMBOLS / ours / 1e6:.1f}", f"{SYMBOLS / stock / 1e6:.1f}", f"{stock / ours:.1f}x"]


if __name__ == "__main__":
    table(
        "Million soft bits a second at 5 dB (share of the core's)",
        ["", "core", "block", "FEC API"],
        decoders(),
    )
    table("Million symbols a second", ["", "exact soft demapper", "stock soft decoder", "ratio"], demappers())
