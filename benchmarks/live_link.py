"""The test link's loss and speed, with carrier and clock offsets. The argument `soak` runs it ten minutes."""

import logging
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import CODE, resident_mb, table
from gnuradio import analog, blocks, channels, gr, orbgrand

from orbgrand.simulation import simulate

FRAMES, TARGET = 50_000, 1e-2
POINTS = (4.25, 4.5, 4.75, 5.0, 5.25)


def air(top: Any, modulation: str, ebn0_db: float, frames: int) -> Any:
    """Connect a transmitter and a channel, and return the last block. Eb/N0 is that of the payload."""
    noise_power = 0.5**2 * 4 / (1 + (modulation == "qpsk")) / CODE.rate / 10 ** (ebn0_db / 10)
    chain = (
        orbgrand.test_frame_source(CODE.k, 0, frames),
        orbgrand.encoder(CODE),
        orbgrand.link_transmitter(CODE, modulation),
    )
    adder = blocks.add_cc()
    top.connect(*chain, channels.channel_model(0, 0.005 / 4, 1 + 50e-6, [0.6 + 0.8j]), adder)
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, noise_power**0.5, 1), (adder, 1))
    return adder


def receive(top: Any, source: Any, modulation: str) -> Any:
    sink = orbgrand.bler_sink(CODE.k, test_frames=True)
    top.connect(
        source,
        orbgrand.link_receiver(CODE, modulation),
        orbgrand.decoder(CODE, "ml", status_tags="failed"),
        sink,
    )
    return sink


def measure(modulation: str, ebn0_db: float) -> tuple[float, float]:
    """Return the share of the sent frames that did not arrive right, and the receiver's Msps."""
    with tempfile.NamedTemporaryFile() as file:
        top, recorder = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, file.name)
        top.connect(air(top, modulation, ebn0_db, FRAMES), recorder)
        top.run()
        recorder.close()
        top = gr.top_block()
        sink = receive(top, blocks.file_source(gr.sizeof_gr_complex, file.name), modulation)
        started = time.perf_counter()
        top.run()
        return 1 - sink.counts().right / FRAMES, file.seek(0, 2) / 8e6 / (time.perf_counter() - started)


def crossing(blers: Any) -> float:
    return float(np.interp(-np.log(TARGET), -np.log(blers), POINTS))


def losses() -> Iterator[list[str]]:
    ideal = crossing([result.bler for result in simulate(CODE, "ml", POINTS, min_errors=5000)])
    for modulation in ("bpsk", "qpsk"):
        blers, rates = zip(*(measure(modulation, point) for point in POINTS), strict=True)
        yield [modulation, f"{ideal:.2f}", f"{crossing(blers):.2f}", f"{np.median(rates):.1f}"]


def soak() -> Iterator[list[object]]:
    top, throttle = gr.top_block(), blocks.throttle(gr.sizeof_gr_complex, 1e6)
    top.connect(air(top, "qpsk", 5.5, 0), throttle)
    sink = receive(top, throttle, "qpsk")
    top.start()
    for minute in range(1, 11):
        time.sleep(60)
        yield [minute, f"{resident_mb():.1f}", sink.counts()]
    top.stop()
    top.wait()


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # each recording ends within a frame
    if sys.argv[1:] == ["soak"]:
        table("QPSK at 5.5 dB and 1 Msps", ["minute", "MB", ""], soak())
    else:
        table(
            "Eb/N0 in dB for a BLER of 1e-2, without the preamble's energy",
            ["", "ideal", "link", "receiver Msps"],
            losses(),
        )
