"""A newcomer's first graph, with each of the usual mistakes."""

import re

import numpy as np
import pytest
from gnuradio import blocks, channels, digital, gr
from gnuradio import orbgrand as ours

import graphs

SPECS = ["bch:127,113", "crc:128,112,crc-16-xmodem", "ebch:32,21"]


def link(spec, *, channel=None, ebn0_db=7.0, modulation="bpsk", pack=True, k=None, sent=None, **options):
    code = ours.code(spec)
    points = {"bpsk": digital.constellation_bpsk, "qpsk": digital.constellation_qpsk}.get(modulation)
    points = points().base() if points else sent
    bits = points.bits_per_symbol()
    top, source = (
        gr.top_block(),
        graphs.source(np.random.default_rng(1).integers(0, 2, 400 * code.k, "uint8")),
    )
    noise = ours.awgn_channel(ebn0_db, code, points)
    decoder = ours.decoder(code, options.pop("algorithm", "fine-tuned"), **options)
    sink = ours.bler_sink(k or code.k)
    top.connect(
        source,
        ours.encoder(code),
        *[blocks.pack_k_bits_bb(bits)] * pack,
        digital.constellation_encoder_bc(points),
        noise,
        *(channel or []),
        ours.soft_demapper(points, noise.noise_power()),
        decoder,
        (sink, 1),
    )
    top.connect(source, sink)
    graphs.run(top)
    return sink


def channel_model():
    return [channels.channel_model(0.0, 0.0, 1.0, [1.0])]


def delay(samples):
    return [blocks.delay(gr.sizeof_gr_complex, samples)]


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize(
    ("channel", "skip"), [(channel_model, -3), (lambda: delay(1), 1), (lambda: delay(21), 21)]
)
def test_a_delay_is_named_with_the_skip_that_mends_it(spec, channel, skip, caplog):
    assert link(spec, channel=channel()).bler() > 0.9
    assert set(re.findall(r"Skip to (\S+)", caplog.text)) == {str(skip)}
    assert caplog.text.count("first frames") <= 2  # the decoder and the sink, once each
    caplog.clear()
    assert link(spec, channel=channel(), skip=skip).bler() < 0.02
    assert "first frames" not in caplog.text


@pytest.mark.parametrize("spec", SPECS)
def test_an_inverted_sign_is_named(spec, caplog):
    link(spec, channel=[blocks.multiply_const_cc(-1)])
    assert "Positive Means" in caplog.text


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"modulation": "qpsk", "pack": False}, "Pack K Bits with K = 2"),
        ({"k": 20}, "set Bits a Frame to code.k"),
        ({"output": "codeword"}, "set its Output to Message"),
        ({"packed": True}, "not packed"),
        ({"drop_failed": True}, "turn Drop Failed off"),
    ],
)
def test_a_wrong_setting_is_named(spec, mistake, words, caplog):
    link(spec, **mistake)
    assert caplog.text.count(words) == 1


@pytest.mark.parametrize("spec", SPECS)
def test_companions_default_constellation_is_named(spec, caplog):
    default = digital.constellation_calcdist([-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j], [0, 1, 3, 2], 4, 1).base()
    link(spec, modulation="other", sent=default)
    assert "NAME.points()" in caplog.text


@pytest.mark.parametrize("spec", [*SPECS, "hamming:7,4", "ebch:128,64"])
@pytest.mark.parametrize("ebn0_db", [0.0, 2.0, 4.0, 12.0])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_a_right_graph_is_never_told_to_change_a_setting(spec, ebn0_db, modulation, caplog):
    link(spec, ebn0_db=ebn0_db, modulation=modulation, algorithm="ml", max_queries=300)
    assert all(ebn0_db < 4 and "Eb/N0" in record.message for record in caplog.records), caplog.text


@pytest.mark.parametrize("most_items", [1, 7, 0])
def test_a_negative_skip_erases_the_bits_that_are_missing(most_items):
    code = ours.code("golay")
    messages = np.random.default_rng(0).integers(0, 2, (5, 12))
    soft = (2.0 * code.encode(messages) - 1).astype("float32").ravel()
    bits, tags = graphs.through(
        soft[3:], ours.decoder(code, "ml", skip=-3), tags=[(20, "x", 1)], most_items=most_items
    )
    assert bits.tolist() == messages.ravel().tolist() and tags == [(12, "x", 1)]


@pytest.mark.parametrize(
    ("status_tags", "words"), [("none", "wrong or abandoned"), ("failed", "0 abandoned")]
)
def test_the_sink_claims_only_what_it_can_know(status_tags, words):
    assert words in link("golay", status_tags=status_tags)._described()[1]


def test_an_ordinary_stop_is_silent(caplog):
    top, decoder = gr.top_block(), ours.decoder("golay", "ml")
    source = blocks.vector_source_f([-1.0] * 23, True)
    throttle, sink = blocks.throttle(4, 10_007), blocks.vector_sink_b()
    top.connect(source, throttle, decoder, sink)
    top.start()
    graphs.wait_until(lambda: len(sink.data()) > 1000)
    top.stop()
    top.wait()
    assert not caplog.records


@pytest.mark.parametrize(("size", "is_told"), [(1.0, False), (2.0, True), (0.707, True)])
def test_the_channel_notices_symbols_of_another_energy(size, is_told, caplog):
    graphs.through(np.full(3000, size, "complex64"), ours.awgn_channel(3.0, 0.5), kind="c")
    assert caplog.text.count("the symbols' energy") == is_told


@pytest.mark.parametrize(("low", "is_told"), [(0, True), (-1, False)])
def test_the_deframer_notices_sliced_bits(low, is_told, caplog):
    top = gr.top_block()
    top.connect(graphs.source(np.resize(np.float32([1, low]), 9000)), ours.hdlc_deframer())
    graphs.run(top)
    assert caplog.text.count("signed soft symbols") == is_told
