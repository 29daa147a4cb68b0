"""Compile the usual decoders and receivers now, so that no flowgraph has to wait for that later."""

import argparse
import logging
from collections.abc import Callable, Iterator

import numpy as np

from .. import adsb, codes, framing, link, modem, packet
from ..decoding import Decoder, SequenceDecoder


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no options."""


def _decode(spec: str, algorithm: str, confidence: bool = False) -> None:
    code = codes.code(spec)
    code.encode(np.zeros(code.k, np.uint8))
    decoder = Decoder(code, algorithm, confidence=confidence)
    decoder._compile()
    framing.quick_decoder(decoder)


def _first_example() -> None:
    link.ErrorMeter(113, 0, 0, None)
    link.ErrorMeter(113, None, 0, None)
    link.NumberedFrames(113).messages([0])
    modem.NoiseSource(0)
    modem.normals(np.random.default_rng(0), 1)
    for name in ("bpsk", "16qam"):  # each kind has its own kernels
        demapper = modem.Demapper(name)
        symbols = demapper.constellation.map([0, 0, 0, 0])
        demapper.demap(symbols, 1.0)
        modem.TrackingDemapper(demapper).demap(symbols)


def _trellis() -> None:
    decoder = SequenceDecoder("bch:127,113", differential=True)
    framing.SequenceStream(decoder, None, is_levelled=False)
    modem.DifferentialMapper(modem.constellation("bpsk")).map_frames(np.zeros((1, 1), np.uint8))


def _steps() -> Iterator[tuple[str, Callable[[], object]]]:
    """The likeliest to be wanted come first."""
    yield "the source, the channel, the demapper and the sink", _first_example
    for algorithm in ("fine-tuned", "ml", "orbgrand"):
        yield algorithm, lambda own=algorithm: _decode("bch:127,113", own)  # type: ignore[misc]
    yield "the link receiver", lambda: (link.Receiver("bch:127,113"), modem.Resampler(2, 1))
    yield "Frame Sync", lambda: framing.FrameSync("0x1ACFFC1D", 128)
    yield "the packet receiver", lambda: packet.Receiver(48_000)
    yield "the ADS-B receiver", adsb.Receiver
    yield "confidence", lambda: _decode("bch:127,113", "fine-tuned", True)
    yield "sgrand", lambda: _decode("bch:127,113", "sgrand")
    yield "the trellis", _trellis
    yield "turbo", lambda: _decode("product:ebch:32,26", "turbo")


def run(arguments: argparse.Namespace) -> None:
    logger = logging.getLogger("orbgrand")
    level = logger.level
    logger.setLevel(logging.ERROR)  # this says more than its notice would
    try:
        for name, step in _steps():
            print(f"compiling {name}", flush=True)
            step()
    finally:
        logger.setLevel(level)
