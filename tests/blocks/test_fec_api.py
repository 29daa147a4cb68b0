"""The C++ adapter under GNU Radio's own stream, tagged and async blocks."""

import sys

import numpy as np
import pytest
from gnuradio import fec, orbgrand
from gnuradio.orbgrand import _fec

import graphs
import plain
from orbgrand import Decoder


@pytest.fixture(params=[("bch:127,113", "ml"), ("polar:64,40", "fine-tuned")], ids=lambda pair: pair[0])
def case(request):
    spec, algorithm = request.param
    code = orbgrand.code(spec)
    messages, words, llr = plain.transmit(code, 3.0, 61)
    coders = orbgrand.fec_encoder(code), orbgrand.fec_decoder(code, algorithm)
    return *coders, messages, words, llr, Decoder(code, algorithm).decode(llr)


def test_stream_blocks(case):
    encoder, decoder, messages, words, llr, core = case
    assert (
        graphs.through(messages, fec.extended_encoder(encoder, None, "11"))[0].tolist()
        == words.ravel().tolist()
    )
    decoded, _ = graphs.through(llr, fec.extended_decoder(decoder, None, puncpat="11"))
    assert decoded.tolist() == core.messages.ravel().tolist()


def test_tagged_blocks_with_one_or_several_frames_a_packet(case):
    encoder, decoder, messages, words, llr, core = case

    def tags(size):
        return [(0, "len", size), *((frame * size, "len", 3 * size) for frame in range(1, 61, 3))]

    block = fec.extended_tagged_encoder(encoder, "11", "len")
    assert graphs.through(messages, block, tags=tags(messages.shape[1]))[0].tolist() == words.ravel().tolist()
    block = fec.extended_tagged_decoder(decoder, puncpat="11", lentagname="len")
    decoded, given = graphs.through(llr, block, tags=tags(llr.shape[1]))
    assert (decoded.tolist(), given) == (core.messages.ravel().tolist(), tags(messages.shape[1]))


def test_async_blocks(case):
    encoder, decoder, messages, words, llr, core = case
    (encoded,) = graphs.exchange(
        fec.async_encoder(encoder, False, False, False), list(map(graphs.pdu, messages)), ["out"]
    )
    assert [items.tolist() for _, items in encoded] == words.tolist()
    pdus = [*map(graphs.pdu, llr), graphs.pdu(llr[:2].ravel())]
    (decoded,) = graphs.exchange(fec.async_decoder(decoder, False, False), pdus, ["out"])
    assert [items.tolist() for _, items in decoded] == [
        *core.messages.tolist(),
        core.messages[:2].ravel().tolist(),
    ]
    assert [data["iterations"] for data, _ in decoded[:-1]] == np.where(
        core.decoded, core.queries, -core.queries
    ).tolist()


def test_without_the_adapter_the_error_says_how_to_build_it(monkeypatch):
    monkeypatch.setitem(sys.modules, _fec.ADAPTER, None)
    with pytest.raises(ImportError, match="run setup"):
        orbgrand.fec_decoder("bch:15,7")
