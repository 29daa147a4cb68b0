"""The test link through GNU Radio's fading models and through still echoes: frames missed, and the speed."""

import logging
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from common import CODE, table
from gnuradio import analog, blocks, channels, filter, gr, orbgrand
from live_link import FRAMES, replay

STOCK_RAYS = (0, 0.1, 1.3), (1, 0.99, 0.97)  # Companion's default: delays in samples, and gains


def still(*taps: complex) -> Callable[[], Any]:
    return lambda: filter.fir_filter_ccc(1, np.array(taps) / np.linalg.norm(taps))


def flat(doppler: float) -> Callable[[], Any]:
    """`doppler` is in symbol rates, and the model's in sample rates."""
    return lambda: channels.fading_model(8, doppler / 4, False, 4.0, 1)


def selective(doppler: float, delays: Any, gains: Any) -> Callable[[], Any]:
    scaled = np.array(gains) / np.linalg.norm(gains)
    return lambda: channels.selective_fading_model(8, doppler / 4, False, 4.0, 1, delays, scaled, 12)


CHANNELS = {
    "none": (still(1), 5.5),
    "an echo, 2 dB down and 1 symbol late": (still(1, 0, 0, 0, 0.8j), 7.5),
    "an echo, 3 dB down and 1.75 symbols late": (still(1, 0, 0, 0, 0, 0, 0, -0.7), 7),
    "Rayleigh, Doppler 0.0004": (flat(4e-4), 20),
    "Rayleigh, Doppler 0.0012": (flat(1.2e-3), 20),
    "Rayleigh, Doppler 0.0024": (flat(2.4e-3), 20),
    "the stock selective model, Doppler 0.0004": (selective(4e-4, *STOCK_RAYS), 30),
    "three rays over 1.5 symbols, Doppler 0.0004": (selective(4e-4, (0, 3, 6), (1, 0.7, 0.5)), 15),
}


def record(path: str, channel: Any, ebn0_db: float) -> None:
    noise_power = 0.5**2 * 4 / 2 / CODE.rate / 10 ** (ebn0_db / 10)
    top, adder, recorder = gr.top_block(), blocks.add_cc(), blocks.file_sink(gr.sizeof_gr_complex, path)
    source = orbgrand.test_frame_source(CODE, 0, FRAMES)
    top.connect(source, orbgrand.encoder(CODE), orbgrand.link_transmitter(CODE), channel, adder, recorder)
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, noise_power**0.5, 1), (adder, 1))
    top.run()
    recorder.close()


def rows() -> Iterator[list[str]]:
    for name, (channel, ebn0_db) in CHANNELS.items():
        with tempfile.NamedTemporaryFile() as file:
            record(file.name, channel(), ebn0_db)
            missed, rate = np.max([replay(file.name, "qpsk") for _ in range(3)], axis=0)
        yield [name, f"{ebn0_db:g}", f"{missed:.1e}", f"{rate:.1f}"]


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    table("QPSK and ml", ["Channel", "Eb/N0 (dB)", "Frames missed", "Msps"], rows())
