"""The link's blocks for PDUs and files."""

import os

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, orbgrand

import graphs


@pytest.mark.parametrize(("spec", "modulation"), [("bch:127,113", "qpsk"), ("hamming:7,4", "bpsk")])
def test_pdus_cross_a_link_that_never_pauses(spec, modulation, caplog):
    top, store = gr.top_block(), blocks.message_debug()
    sender, receiver = (
        orbgrand.link_pdu_transmitter(spec, modulation),
        orbgrand.link_pdu_receiver(spec, modulation),
    )
    top.connect(sender, orbgrand.awgn_channel(11, spec, "auto"), receiver)
    top.msg_connect(receiver, "out", store, "store")
    top.start()
    graphs.wait_until(lambda: receiver.status().locked)
    sent = [np.random.default_rng(size).integers(0, 256, size, np.uint8) for size in (1, 1500, 40)]
    refused = graphs.pdu(np.zeros(1501, np.uint8)), graphs.pdu(np.zeros(3, np.float32)), pmt.PMT_T
    for message in (*refused, *map(graphs.pdu, sent)):
        sender._framing.to_basic_block()._post(pmt.intern("in"), message)
    graphs.wait_until(lambda: store.num_messages() == 3)
    top.stop()
    top.wait()
    assert [pmt.u8vector_elements(pmt.cdr(store.get_message(at))) for at in range(3)] == [
        own.tolist() for own in sent
    ]
    assert sender.packets() == sender.refused() == receiver.packets() == 3
    assert "not 1,501" in caplog.text
    assert receiver.status().ebn0_db == pytest.approx(11, abs=0.5)


def test_pdus_come_in_by_the_message_port():
    top, store = gr.top_block(), blocks.message_debug()
    sender, receiver = orbgrand.link_pdu_transmitter("golay"), orbgrand.link_pdu_receiver("golay")
    top.connect(sender, receiver)
    top.msg_connect(blocks.message_strobe(graphs.pdu(np.uint8([7, 8])), 20), "strobe", sender, "in")
    top.msg_connect(receiver, "out", store, "store")
    top.start()
    graphs.wait_until(store.num_messages)
    top.stop()
    top.wait()
    assert pmt.u8vector_elements(pmt.cdr(store.get_message(0))) == [7, 8]


def test_filler_does_not_queue_up_before_a_slow_radio_and_packets_are_bounded(caplog):
    top, sender = gr.top_block(), orbgrand.link_pdu_transmitter("golay")
    radio = blocks.throttle(8, 1000.0)
    radio.set_max_noutput_items(10)
    top.connect(sender, radio, blocks.null_sink(8))
    top.start()
    graphs.wait_until(lambda: radio.nitems_read(0) > 300)
    assert sender._framing.nitems_written(0) < 100_000  # the buffers would take 330,000
    for _ in range(1600):
        sender._framing.to_basic_block()._post(pmt.intern("in"), graphs.pdu(np.zeros(1500, np.uint8)))
    graphs.wait_until(lambda: sender.packets() + sender.refused() == 1600)
    top.stop()
    top.wait()
    assert sender.refused() and "faster than the link can send" in caplog.text


def transfer(tmp_path, content, rounds, **options):
    (tmp_path / "sent").write_bytes(content)
    top, receiver = gr.top_block(), orbgrand.link_file_receiver(tmp_path / "received", "golay", **options)
    top.connect(orbgrand.link_file_transmitter(tmp_path / "sent", "golay", rounds=rounds), receiver)
    graphs.run(top)
    return receiver


@pytest.mark.parametrize(
    ("content", "rounds"), [(b"", 1), (b"\0", 0), (bytes(3000), 1)], ids=["0", "1", "3000"]
)
def test_a_file_arrives_and_ends_the_flowgraph(tmp_path, content, rounds):
    assert (
        transfer(tmp_path, content, rounds).is_complete() and (tmp_path / "received").read_bytes() == content
    )
    assert sorted(os.listdir(tmp_path)) == ["received", "sent"]


def test_a_replaced_file_keeps_its_mode(tmp_path):
    (tmp_path / "received").touch(0o600)
    assert transfer(tmp_path, b"secret", 1).is_complete()
    assert (tmp_path / "received").stat().st_mode & 0o777 == 0o600


def test_a_file_that_does_not_arrive_leaves_the_old_one(tmp_path, capsys):
    (tmp_path / "received").write_bytes(b"old")
    assert not transfer(tmp_path, bytes(3000), 1, max_bytes=2999).is_complete()
    assert (tmp_path / "received").read_bytes() == b"old"
    assert "not written: no piece yet, since a file of 3,000 bytes" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("path", "cause"), [("", "name the file"), (".", "regular"), ("no/such", "no such folder")]
)
def test_a_bad_path_is_refused_before_anything_is_received(path, cause):
    with pytest.raises(ValueError, match=cause):
        orbgrand.link_file_receiver(path, "golay")


@pytest.mark.parametrize(
    ("spec", "last_byte"), [("bch:127,113", 0x80), ("bch:127,113", 0x40), ("bch:126,112", 0xFF)]
)
def test_data_in_the_padding_of_packed_input_is_named(caplog, spec, last_byte):
    frame = np.full((orbgrand.code(spec).k + 7) // 8, 0xFF, np.uint8)
    frame[-1] = last_byte
    graphs.through(np.tile(frame, 3), orbgrand.encoder(spec, packed=True), most_items=15)
    graphs.exchange(orbgrand.pdu_encoder(spec, packed=True), [graphs.pdu(frame)] * 2)
    assert caplog.text.count("such as bch:127,113,shorten=1,") == (2 if last_byte == 0x40 else 0)
