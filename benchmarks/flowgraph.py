"""The blocks under GNU Radio's scheduler, with default buffers."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from common import CODE, frames, shortest, table
from gnuradio import blocks, digital, gr, orbgrand

from orbgrand import Decoder

FRAMES, REPEATS, SYMBOLS = 20_000, 20, 4_000_000


def flowgraph(source: Any, make: Callable[[], Any]) -> float:
    """Return the shortest time for a vector source's items, as a whole flowgraph."""
    times = []
    for _ in range(4):
        top, block = gr.top_block(), make()
        source.rewind()
        top.connect(source, block, blocks.null_sink(block.output_signature().sizeof_stream_item(0)))
        started = time.perf_counter()
        top.run()
        times.append(time.perf_counter() - started)
        top.disconnect_all()
    return min(times)


def decoders() -> Iterator[list[str]]:
    llr = frames(5.0, FRAMES)[1]
    source = blocks.vector_source_f(llr.ravel().tolist() * REPEATS)
    for name in ("fine-tuned", "conditional", "ml"):
        core = shortest(partial(Decoder(CODE, name).decode, llr))[0] * REPEATS
        block = flowgraph(source, partial(orbgrand.decoder, CODE, name))
        adapter = flowgraph(source, partial(fec_block, name))
        yield [
            name,
            *(f"{llr.size * REPEATS / own / 1e6:.0f} ({core / own:.2f})" for own in (core, block, adapter)),
        ]


def fec_block(name: str) -> Any:
    from gnuradio import fec

    return fec.decoder(orbgrand.fec_decoder(CODE, name), gr.sizeof_float, gr.sizeof_char)


def demappers() -> Iterator[list[str]]:
    source = blocks.vector_source_c(
        np.random.default_rng(0).standard_normal(2 * SYMBOLS).view(complex).tolist()
    )
    for name in ("qpsk", "16qam"):
        points = getattr(digital, f"constellation_{name}")().base()
        ours = flowgraph(source, partial(orbgrand.soft_demapper, points, 0.2))
        stock = flowgraph(source, partial(digital.constellation_soft_decoder_cf, points))
        yield [name, f"{SYMBOLS / ours / 1e6:.1f}", f"{SYMBOLS / stock / 1e6:.1f}", f"{stock / ours:.1f}x"]


if __name__ == "__main__":
    table(
        "Million soft bits a second at 5 dB (share of the core's)",
        ["", "core", "block", "FEC API"],
        decoders(),
    )
    table("Million symbols a second", ["", "exact soft demapper", "stock soft decoder", "ratio"], demappers())
