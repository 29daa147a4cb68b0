"""A newcomer's first graph, with each of the usual mistakes."""

import itertools
import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import blocks, channels, digital, gr
from gnuradio import orbgrand as ours

import graphs
import plain
from orbgrand.modem import constellation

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
        ({"k": 20}, "set Bits per Frame to code.k"),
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


def first_graph(*, mapper, channel, demapper, ebn0_db=14.0, encoded=SPECS[0], algorithm="ml"):
    top, source, sink = gr.top_block(), ours.test_frame_source(encoded, frames=400), ours.bler_sink(encoded)
    noise = ours.awgn_channel(ebn0_db, SPECS[0], channel)
    top.connect(
        source, ours.encoder(encoded), *mapper, noise, demapper, ours.decoder(SPECS[0], algorithm), (sink, 1)
    )
    top.connect(source, sink)
    graphs.run(top)
    return sink, noise


def stock_mapper(points):
    return [blocks.pack_k_bits_bb(points.bits_per_symbol()), digital.constellation_encoder_bc(points.base())]


@pytest.mark.parametrize("is_ours", [False, True])
def test_qpsk_into_a_channel_that_is_left_at_bpsk_is_named(is_ours, caplog):
    stock = [blocks.pack_k_bits_bb(2), digital.chunks_to_symbols_bc(constellation("qpsk").points.tolist())]
    first_graph(
        mapper=[ours.mapper("qpsk")] if is_ours else stock,
        channel="bpsk",
        demapper=ours.soft_demapper("qpsk"),
    )
    [record] = caplog.records
    assert "3.0 dB below its setting" in record.message and 'such as "qpsk"' in record.message


@pytest.mark.parametrize(
    ("channel", "options", "words"),
    [
        ("bpsk", {}, "3.0 dB below"),
        ("qpsk", {"samples_per_symbol": 8}, "3.0 dB above"),
        ("qpsk", {}, None),
        ("auto", {"amplitude": 0.1}, None),
    ],
)
def test_the_channel_behind_the_link_transmitter_gets_the_right_advice(channel, options, words, caplog):
    receiver = ours.link_receiver(SPECS[0], "qpsk", options.get("samples_per_symbol", 4))
    first_graph(mapper=[ours.link_transmitter(SPECS[0], **options)], channel=channel, demapper=receiver)
    hints = [record.message for record in caplog.records if "awgn" in record.message]
    if words:
        [hint] = hints
        assert words in hint and 'set Constellation to "auto"' in hint
    else:
        assert not hints and receiver.status().ebn0_db == pytest.approx(14, abs=0.3)


def test_the_channel_notices_a_stock_modulators_samples(caplog):
    modulator = digital.generic_mod(digital.constellation_bpsk().base(), False, 4)
    data = np.random.default_rng(0).integers(0, 256, 200, np.uint8)
    graphs.through(data, modulator, ours.awgn_channel(3.0, 0.5), kind="c")
    assert (
        "several samples per symbol" in caplog.text and "give this block the constellation" not in caplog.text
    )


def test_an_automatic_channel_follows_the_mapper_that_feeds_it():
    top, channels_ = gr.top_block(), [ours.awgn_channel(0.0, 1, "auto") for _ in range(3)]
    mappers = ours.mapper("qpsk"), ours.mapper("16qam"), digital.chunks_to_symbols_bc([-1, 1])
    for mapper, channel in zip(mappers, channels_, strict=True):
        top.connect(
            graphs.source(np.zeros(8, np.uint8)), mapper, blocks.copy(8), channel, blocks.null_sink(8)
        )
    graphs.run(top)
    assert [channel.noise_power() for channel in channels_] == pytest.approx([0.5, 0.25, 1])


@pytest.mark.parametrize("name", ["8psk", "16qam"])
@pytest.mark.parametrize("algorithm", ["ml", "fine-tuned"])
def test_a_stock_constellation_that_meets_ours_of_that_name_is_named(name, algorithm, caplog):
    stock = getattr(digital, f"constellation_{name}")()
    words = f"own {name.upper()} is labelled differently"
    first_graph(
        mapper=stock_mapper(stock), channel=name, demapper=ours.soft_demapper(name), algorithm=algorithm
    )
    assert caplog.text.count(words) == 1
    first_graph(
        mapper=[ours.mapper(name)], channel=name, demapper=ours.soft_demapper(stock), algorithm=algorithm
    )
    assert caplog.text.count(words) == 2
    for ebn0_db in (0.0, 14.0):
        first_graph(
            mapper=[ours.mapper(name)], channel=name, demapper=ours.soft_demapper(name), ebn0_db=ebn0_db
        )
    assert caplog.text.count(words) == 2


def test_blocks_that_disagree_are_named(caplog):
    first_graph(mapper=[ours.mapper("qpsk")], channel="auto", demapper=ours.soft_demapper("bpsk"))
    assert "The mapper and the demapper have different constellations" in caplog.text
    first_graph(
        mapper=[ours.mapper()], channel="auto", demapper=ours.soft_demapper("bpsk"), encoded="random:127,64"
    )
    assert "The encoder's code is random:127,64, and this block's bch:127,113" in caplog.text
    assert "2.5 dB above its setting" in caplog.text


def test_judging_does_not_hold_up_the_stream(monkeypatch):
    top, sink, all_passed = gr.top_block(), blocks.vector_sink_b(), []

    def judge_when_all_has_passed(*_):
        graphs.wait_until(lambda: len(sink.data()) == 12 * 5000)
        all_passed.append(True)

    monkeypatch.setattr("orbgrand.diagnosis._watch.suspect", judge_when_all_has_passed)
    top.connect(graphs.source(np.ones(23 * 5000, np.float32)), ours.decoder("golay", "ml"), sink)
    graphs.run(top)
    assert all_passed == [True]


def test_the_judge_gives_up_soon_after_the_stream_has_ended(monkeypatch, caplog):
    """Its clock is made to tick a tenth of a second at each look."""
    looks = itertools.count()
    monkeypatch.setattr(
        "orbgrand.diagnosis._watch.time", SimpleNamespace(thread_time=lambda: next(looks) / 10)
    )
    code = ours.code("product:ebch:32,26")
    graphs.through(plain.transmit(code, 0.0, 60)[2], ours.decoder(code, "turbo"))
    assert 5 < next(looks) < 10 and "no better than noise" in caplog.text


def test_a_delay_of_a_long_code_is_named(caplog):
    code = ours.code("product:ebch:16,11")
    graphs.through(plain.transmit(code, 5.0, 70)[2].ravel()[156:], ours.decoder(code, "turbo"))
    assert "set Skip to 100" in caplog.text


def test_nothing_is_compiled_once_the_stream_runs():
    """A fresh process loads every kernel that it needs from the cache, and none may come late."""
    source = """
from gnuradio import blocks, gr, orbgrand
from orbgrand._kernels import code_cache
top, code = gr.top_block(), "bch:127,113"
source, channel = orbgrand.test_frame_source(code, frames=300), orbgrand.awgn_channel(6, code)
demapper = orbgrand.soft_demapper("bpsk")
top.connect(source, orbgrand.encoder(code), orbgrand.mapper(), channel, blocks.delay(8, 5), demapper)
for algorithm, options in (("fine-tuned", {"confidence": True}), ("ml", {"skip": "auto"}), ("grand", {})):
    sink = orbgrand.bler_sink(code, test_frames=algorithm != "grand")
    top.connect(demapper, orbgrand.decoder(code, algorithm, **options), sink)
top.connect(source, (sink, 1))
code_cache.CodeCache.load_overload = lambda self, *_: print("late:", self._function.__name__)
top.run()
"""
    done = subprocess.run([sys.executable, "-c", source], capture_output=True, text=True, check=True)
    assert done.stdout == "" and "set Skip to 5" in done.stderr


def test_the_named_skip_counts_from_the_start_of_the_stream(caplog):
    link("bch:127,113", channel=delay(9), skip=4)
    assert set(re.findall(r"Skip to (\S+)", caplog.text)) == {"9"}


def test_a_delay_of_whole_frames_is_named_in_soft_bits(caplog):
    link("ebch:32,21", channel=delay(64))
    assert re.findall(r"Skip to (\S+)", caplog.text) == ["64"]


def test_a_short_noisy_stream_is_not_called_noise(caplog):
    code = ours.code("bch:127,113")
    for seed in range(12):
        graphs.through(plain.transmit(code, 4.0, 10, seed)[2], ours.decoder(code))
    assert "no better than noise" not in caplog.text


def test_bp_on_soft_bits_that_are_too_small_names_the_scale(caplog):
    llr = plain.transmit(ours.code("ft8"), 4.0, 150)[2]
    graphs.through(llr.ravel() / 10, ours.decoder("ft8", "bp"))
    assert "the scale of true LLRs" in caplog.text
