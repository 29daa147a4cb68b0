"""The decoder finds the frames' start by itself."""

import numpy as np
import pytest
from gnuradio import orbgrand

import graphs
import plain
from orbgrand import Decoder
from orbgrand.link import NumberedFrames

CODE = orbgrand.code("bch:127,113")


def junk(count):
    return np.random.default_rng(count).normal(0, 6, count).astype(np.float32)


def decoded(soft, code=CODE, algorithm="ml", most_items=0, **options):
    block = orbgrand.decoder(code, algorithm, skip="auto", **options)
    return graphs.through(soft, block, most_items=most_items)[0].reshape(-1, code.k), block


@pytest.mark.parametrize(
    ("spec", "algorithm", "ebn0_db", "delay"),
    [
        ("bch:127,113", "fine-tuned", 4.0, 58),
        ("bch:127,113", "ml", 9.0, 1),
        ("bch:127,113", "ml", 6.0, 0),
        ("hamming:7,4", "ml", 6.0, 2),
        ("golay", "ml", 3.0, 11),
        ("crc:64,48,x25", "fine-tuned", 5.0, 40),
        ("ebch:128,64", "ml", 3.0, 100),
        ("product:ebch:16,11", "turbo", 4.0, 77),
    ],
)
def test_the_start_is_found_and_no_frame_is_lost(spec, algorithm, ebn0_db, delay, caplog):
    code = orbgrand.code(spec)
    llr = plain.transmit(code, ebn0_db, 300)[2]
    frames, block = decoded(np.append(junk(delay), llr), code, algorithm)
    assert frames.tolist() == Decoder(code, algorithm).decode(llr).messages.tolist()
    assert block.skip() == delay
    assert [record.message.partition(": ")[2] for record in caplog.records] == [
        f"found the frames' start: Skip is {delay}"
    ]


@pytest.mark.parametrize("delay", [-3, 0, 20])
def test_test_frames_fit_a_cyclic_code_when_read_late_and_are_still_found(delay):
    messages = NumberedFrames(CODE.k).messages(range(100))
    soft = (2.0 * CODE.encode(messages).ravel() - 1 + junk(12700) / 20).astype(np.float32)
    frames, _ = decoded(np.append(junk(max(delay, 0)), soft[max(-delay, 0) :]))
    assert frames.tolist() == messages.tolist()


@pytest.mark.parametrize("slip", [1, -1, 2, -30])
@pytest.mark.parametrize("ebn0_db", [5.0, 10.0])
def test_a_slip_costs_a_few_frames_and_keeps_the_rest_in_step(slip, ebn0_db, caplog):
    messages, _, llr = plain.transmit(CODE, ebn0_db, 600)
    first, second = np.split(llr.ravel(), [300 * 127 + 50])
    soft = np.concatenate([junk(9), first, junk(max(slip, 0)), second[max(-slip, 0) :]])
    frames, block = decoded(-soft, negate=True)
    assert (frames != messages).any(axis=1).sum() < 25 and block.skip() == 9 + slip
    assert caplog.text.count("slipped") == caplog.text.count(f"slipped by {slip:+d}") == 1
    assert decoded(soft, most_items=333)[0].tolist() == frames.tolist()


def test_a_signal_that_begins_after_noise_is_found():
    messages, _, llr = plain.transmit(CODE, 7.0, 200)
    frames, _ = decoded(np.append(junk(150 * 127 + 31), llr))
    assert len(frames) == 350 and frames[-150:].tolist() == messages[-150:].tolist()


@pytest.mark.parametrize("count", [0, 1, 6, 30, 64, 65])
def test_a_short_stream_comes_out_whole(count):
    messages, _, llr = plain.transmit(CODE, 8.0, count)
    frames, _ = decoded(np.append(junk(17 if count > 1 else 0), llr))
    assert frames.tolist() == messages.tolist()


def test_noise_is_never_called_a_lock(caplog):
    frames, block = decoded(junk(127 * 500))
    assert len(frames) == 500 and block.skip() == 0 and "Skip" not in caplog.text
    assert "start was never found" in caplog.text


def test_an_inverted_input_is_searched_upright():
    """All ones is no codeword of this code, so its sign matters."""
    code = orbgrand.code("crc:64,48,x25")
    messages, _, llr = plain.transmit(code, 9.0, 100)
    assert decoded(-np.append(junk(40), llr), code, negate=True)[0].tolist() == messages.tolist()


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        (CODE, {"skip": "automatic"}, "auto"),
        (CODE, {"skip": "auto", "variable_length": True}, "skip must be 0"),
        ("crc:4096,4064,crc-32", {"skip": "auto"}, "Frame Sync"),
    ],
)
def test_bad_settings_are_refused(code, options, cause):
    with pytest.raises(ValueError, match=cause):
        orbgrand.decoder(code, "ml", **options)
