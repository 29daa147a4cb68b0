"""Compile the usual decoders and receivers now, so that no flowgraph has to wait for that later."""

import argparse
import logging
from collections.abc import Callable, Iterator

import numpy as np

from .. import adsb, codes, link, modem, packet
from ..decoding import Decoder


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no options."""


def _decode(spec: str, algorithm: str, confidence: bool = False) -> None:
    code = codes.code(spec)
    code.messages(code.encode(np.zeros(code.k, np.uint8)))
    Decoder(code, algorithm, confidence=confidence).decode(np.ones(code.n))


def _demap() -> None:
    modem.TrackingDemapper(modem.Demapper("qpsk")).demap(
        modem.normals(np.random.default_rng(0), 64).view(np.complex64)
    )


def _steps() -> Iterator[tuple[str, Callable[[], object]]]:
    """The likeliest to be wanted come first."""
    yield "the demapper", _demap
    for algorithm in ("fine-tuned", "ml", "orbgrand"):
        yield algorithm, lambda own=algorithm: _decode("bch:127,113", own)  # type: ignore[misc]
    yield "the link receiver", lambda: (link.Receiver("bch:127,113"), modem.Resampler(2, 1))
    yield "the packet receiver", lambda: packet.Receiver(48_000)
    yield "the ADS-B receiver", adsb.Receiver
    yield "confidence", lambda: _decode("bch:127,113", "fine-tuned", True)
    yield "sgrand", lambda: _decode("bch:127,113", "sgrand")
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
