"""The test link's loss and speed, with carrier and clock offsets.

`soak` runs it for ten minutes. `noise` gives the receiver ten minutes of noise, DC and tones.
`against FOLDER` compares the speed with that of another checkout's receiver, on the same samples.
"""

import logging
import os
import subprocess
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


def record(path: str, modulation: str, ebn0_db: float) -> None:
    top, recorder = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, path)
    top.connect(air(top, modulation, ebn0_db, FRAMES), recorder)
    top.run()
    recorder.close()


def replay(path: str, modulation: str) -> tuple[float, float]:
    """Return the share of the sent frames that did not arrive right, and the receiver's Msps."""
    top = gr.top_block()
    sink = receive(top, blocks.file_source(gr.sizeof_gr_complex, path), modulation)
    started = time.perf_counter()
    top.run()
    return 1 - sink.counts().right / FRAMES, os.path.getsize(path) / 8e6 / (time.perf_counter() - started)


def against(folder: str) -> Iterator[list[str]]:
    for modulation in ("bpsk", "qpsk"):
        with tempfile.NamedTemporaryFile() as file:
            record(file.name, modulation, 5.5)
            command = [sys.executable, __file__, "replay", file.name, modulation]
            places = [os.environ, os.environ | {"PYTHONPATH": f"{folder}/python"}]
            rates = [[float(subprocess.check_output(command, env=own)) for own in places] for _ in range(3)]
        ours, theirs = np.max(rates, axis=0)
        yield [modulation, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.1f}"]


def noise() -> Iterator[list[object]]:
    from orbgrand.link import Receiver

    rng, receivers = np.random.default_rng(0), [Receiver(CODE, name) for name in ("bpsk", "qpsk")]
    others = (2 + np.exp(2j * np.pi * np.outer([0.05, -0.2], np.arange(10**6))).sum(axis=0)).astype(
        np.complex64
    )
    seconds = 0.0
    for _ in range(600):
        samples = rng.standard_normal(2 * 10**6, np.float32).view(np.complex64) + others
        seconds -= time.perf_counter()
        for receiver in receivers:
            receiver.feed(samples)
        seconds += time.perf_counter()
    yield [*(receiver.status().bursts for receiver in receivers), f"{1200 / seconds:.1f}"]


def measure(modulation: str, ebn0_db: float) -> tuple[float, float]:
    with tempfile.NamedTemporaryFile() as file:
        record(file.name, modulation, ebn0_db)
        return replay(file.name, modulation)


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
    elif sys.argv[1:] == ["noise"]:
        table("Bursts in ten minutes of noise, DC and tones at 1 Msps", ["bpsk", "qpsk", "Msps"], noise())
    elif sys.argv[1:2] == ["against"]:
        table("Receiver and decoder, in Msps", ["", "ours", "theirs", "ratio"], against(sys.argv[2]))
    elif sys.argv[1:2] == ["replay"]:
        print(replay(*sys.argv[2:])[1])
    else:
        table(
            "Eb/N0 in dB for a BLER of 1e-2, without the preamble's energy",
            ["", "ideal", "link", "receiver Msps"],
            losses(),
        )
