"""Compile the usual decoders and receivers now, so that no flowgraph has to wait for that later."""

import argparse
from functools import partial

import numpy as np

from .. import adsb, codes, framing, link, modem, packet
from .._kernels.warming import add_job, postponing, run_jobs
from ..decoding import Decoder, SequenceDecoder

_CODE = "bch:127,113"  # any code that is not sparse needs the same kernels


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no options."""


def _first_example() -> None:
    codes.code(_CODE).encode(np.zeros(113, np.uint8))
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
    decoder = SequenceDecoder(_CODE, differential=True)
    framing.SequenceStream(decoder, None, is_levelled=False)
    modem.DifferentialMapper(modem.constellation("bpsk")).map_frames(np.zeros((1, 1), np.uint8))


def _note_jobs() -> None:
    """The likeliest to be wanted come first."""
    add_job("the first example's blocks", _first_example)
    for algorithm in ("fine-tuned", "ml", "orbgrand"):
        decoder = Decoder(_CODE, algorithm)
        decoder._compile()
        framing.quick_decoder(decoder)
    link.Receiver(_CODE)
    add_job("the resampler", partial(modem.Resampler, 2, 1))
    add_job("Frame Sync", partial(framing.FrameSync, "0x1ACFFC1D", 128))
    add_job("the packet receiver", partial(packet.Receiver, 48_000))
    adsb.Receiver()
    Decoder(_CODE, "sgrand")._compile()
    add_job("the trellis", _trellis)
    SequenceDecoder(_CODE, differential=True)._compile()
    Decoder("product:ebch:32,26", "turbo")._compile()


def run(arguments: argparse.Namespace) -> None:
    with postponing():
        _note_jobs()
    run_jobs()
    print("the usual decoders and receivers are compiled")
