import numpy as np
import pmt
import pytest
from gnuradio import digital, orbgrand

import graphs
import plain

CODE = orbgrand.code("bch:63,51")
MESSAGES, WORDS, LLR = plain.transmit(CODE, 5.0, 20)


def test_pdus_are_encoded_and_decoded_with_their_metadata():
    words, _ = graphs.exchange(
        orbgrand.pdu_encoder(CODE), [graphs.pdu(message, hop=3) for message in MESSAGES]
    )
    assert [(data, items.tolist()) for data, items in words] == [
        ({"hop": 3}, word) for word in WORDS.tolist()
    ]
    decoded, _ = graphs.exchange(orbgrand.pdu_decoder(CODE), [graphs.pdu(frame, hop=3) for frame in LLR])
    assert [items.tolist() for _, items in decoded] == MESSAGES.tolist()
    assert [data["flips"] for data, _ in decoded] == ((LLR > 0) != WORDS).sum(axis=1).tolist()
    assert all(
        data["hop"] == 3 and data["queries"] >= 1 and 0 < data["confidence"] <= 1 for data, _ in decoded
    )


def test_bad_messages_are_reported_and_the_block_carries_on():
    block = orbgrand.pdu_decoder(CODE, min_confidence=0.9)
    noise = np.random.default_rng(0).standard_normal(63, np.float32)
    bad = [
        graphs.pdu(LLR[0, :60]),
        pmt.intern("hello"),
        graphs.pdu(LLR[0].astype(np.complex64)),
        graphs.pdu(noise),
    ]
    decoded, failed = graphs.exchange(block, [*bad, graphs.pdu(np.float32(16) * WORDS[0] - 8)])
    assert len(decoded) == 1 and block.malformed() == 3
    assert "60 items, but the code needs 63" in failed[0][0]["error"] and failed[3][0]["rejected"]


@pytest.mark.parametrize(
    ("spec", "stock"),
    [
        ("crc:64,32,crc-32", (32, 0x4C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, True, True, True)),
        ("crc:48,32,x25", (16, 0x1021, 0xFFFF, 0xFFFF, True, True, True)),
        ("crc:48,32,crc-16-ccitt-false", (16, 0x1021, 0xFFFF, 0, False, False, False)),
        ("crc:56,32,ble", (24, 0x65B, 0xAAAAAA, 0, True, True, True)),  # its initial value is reflected
        ("crc:56,32,5g-24c", (24, 0xB2B117, 0, 0, False, False, False)),
        ("crc:40,32,crc-8", (8, 7, 0, 0, False, False, False)),
    ],
)
def test_crc_packets_of_any_length_agree_with_the_stock_crc_block(spec, stock):
    code, rng = orbgrand.code(spec), np.random.default_rng(0)
    payloads = [rng.integers(0, 256, size, dtype=np.uint8) for size in (1, 4, 9, 60)]
    (theirs,) = graphs.exchange(digital.crc_append(*stock), list(map(graphs.pdu, payloads)), ["out"])
    ours, _ = graphs.exchange(
        orbgrand.pdu_encoder(code, packed=True, variable_length=True), list(map(graphs.pdu, payloads))
    )
    assert [items.tolist() for _, items in ours] == [items.tolist() for _, items in theirs]
    soft = [np.unpackbits(items, bitorder=code.bit_order).astype(np.float32) * 16 - 8 for _, items in theirs]
    for frame in soft:
        frame[5] *= -0.1
    pdus = [*map(graphs.pdu, soft), *(graphs.pdu(items) for _, items in theirs)]
    decoded, _ = graphs.exchange(orbgrand.pdu_decoder(code, "ml", packed=True, variable_length=True), pdus)
    assert [items.tolist() for _, items in decoded] == [payload.tolist() for payload in payloads] * 2


def test_only_a_crc_may_vary_in_length():
    with pytest.raises(ValueError, match="CRC"):
        orbgrand.pdu_decoder(CODE, variable_length=True)
