"""Decoders that install from packages, at a like length and rate. It needs bchlib and GNU Radio."""

from collections.abc import Callable
from typing import Any

import bchlib
import numpy as np
from common import CODE, frames, shortest, table
from gnuradio import blocks, fec, gr

import orbgrand
from orbgrand.codes._nr_reliability import RELIABILITY_ORDER
from orbgrand.simulation import Channel

COUNT, POLAR_N, POLAR_K = 20_000, 128, 113


def cell(decode: Callable[[], Any], sent: Any) -> str:
    errors = (decode() != sent).any(axis=1).mean()
    return f"{1e6 * shortest(decode, rounds=2)[0] / COUNT:.3g} us, {errors:.1e}"


def soft_bits(words: Any, rate: float, ebn0_db: float) -> Any:
    return Channel().transmit(words, rate, ebn0_db, np.random.default_rng(2))


def ours(ebn0_db: float) -> str:
    (words, llr), decoder = frames(ebn0_db, COUNT), orbgrand.Decoder(CODE, "ml")
    return cell(lambda: decoder.decode(llr).codewords, words)


def hard_bch(ebn0_db: float) -> str:
    """bchlib takes whole bytes, so this is BCH(126,112), called frame by frame from Python."""
    coder, messages = bchlib.BCH(2, m=7), np.random.default_rng(1).integers(0, 256, (COUNT, 14), np.uint8)
    words = np.unpackbits(
        np.array([[*message, *coder.encode(message.tobytes())] for message in messages], np.uint8), axis=1
    )
    received = [
        row.tobytes() for row in np.packbits(soft_bits(words[:, :126], 112 / 126, ebn0_db) > 0, axis=1)
    ]

    def decode() -> Any:
        output = bytearray()
        for row in received:
            message, checks = bytearray(row[:14]), bytearray(row[14:])
            if coder.decode(message, checks) > 0:
                coder.correct(message, checks)
            output += message
        return np.frombuffer(output, np.uint8).reshape(COUNT, 14)

    return cell(decode, messages)


def through(source: Any, block: Any, width: int) -> Any:
    top, sink = gr.top_block(), blocks.vector_sink_b()
    source.rewind()
    top.connect(source, block, sink)
    top.run()
    return np.frombuffer(bytes(sink.data()), np.uint8).reshape(-1, width)


def polar_list(ebn0_db: float) -> str:
    """GNU Radio's list decoder, list size 8, with 5G NR's frozen bits. It has no CRC aid."""
    frozen = sorted([row for row in RELIABILITY_ORDER if row < POLAR_N][: POLAR_N - POLAR_K])
    settings = POLAR_N, POLAR_K, frozen, [0] * len(frozen)
    messages = np.random.default_rng(1).integers(0, 2, (COUNT, POLAR_K), np.uint8)
    encoder = fec.encoder(fec.polar_encoder.make(*settings), 1, 1)
    words = through(blocks.vector_source_b(messages.ravel().tolist()), encoder, POLAR_N)
    source = blocks.vector_source_f(soft_bits(words, POLAR_K / POLAR_N, ebn0_db).ravel().tolist())
    decoder = fec.decoder(fec.polar_decoder_sc_list.make(8, *settings), 4, 1)
    return cell(lambda: through(source, decoder, POLAR_K), messages)


if __name__ == "__main__":
    peers = {
        "ml, BCH(127,113)": ours,
        "bchlib, hard BCH(126,112)": hard_bch,
        "GNU Radio, polar (128,113), list 8": polar_list,
    }
    table(
        "Time per frame, and BLER",
        ["", "4 dB", "5 dB"],
        ([name, run(4.0), run(5.0)] for name, run in peers.items()),
    )
