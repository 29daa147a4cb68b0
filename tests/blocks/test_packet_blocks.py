import importlib.util

import numpy as np
import pmt
import pytest
import soundfile
from gnuradio import blocks, gr, orbgrand
from scipy import signal

import graphs
import hdlc
from scripts import output_of, output_until

FRAMES = [hdlc.HEADER + text for text in (b"first", b"second")]
LINES = ["N0CALL-7>APRS:first", "N0CALL-7>APRS:second"]


def pdus(*chain):
    top, store = gr.top_block(), blocks.message_debug()
    top.connect(*chain)
    top.msg_connect(chain[-1], "out", store, "store")
    graphs.run(top)
    messages = map(store.get_message, range(store.num_messages()))
    return [(pmt.to_python(pmt.car(one)), bytes(pmt.u8vector_elements(pmt.cdr(one)))) for one in messages]


def test_the_deframer_gives_the_last_frame_with_its_metadata():
    symbols = hdlc.symbols(FRAMES, True, flags=4)[:-24]
    symbols += np.random.default_rng(0).normal(0, 0.2, len(symbols))
    symbols[-50] *= -0.05
    found = pdus(graphs.source(symbols.astype(np.float32)), orbgrand.hdlc_deframer(g3ruh=True))
    assert [(details["repaired"], frame) for details, frame in found] == list(enumerate(FRAMES))
    assert found[1][0]["odds"] > 1000 and found[1][0]["symbol"] == len(symbols)


def test_the_receiver_gives_the_last_frame():
    audio = graphs.source(hdlc.afsk(FRAMES).astype(np.float32))
    assert [frame for _, frame in pdus(audio, orbgrand.packet_receiver(48000))] == FRAMES


@pytest.mark.skipif(not importlib.util.find_spec("satellites"), reason="gr-satellites is not installed")
@pytest.mark.parametrize("name", ["picsat_9k6", "il01"])
def test_behind_the_bpsk_demodulator_of_gr_satellites(data, name):
    from satellites.components.demodulators import bpsk_demodulator

    source = blocks.wavfile_source(str(data / f"packet/{name}.wav"))
    found = pdus(
        source, bpsk_demodulator(9600, 48000, iq=False, f_offset=12000), orbgrand.hdlc_deframer(g3ruh=True)
    )
    assert {frame.hex() for _, frame in found} >= set((data / f"packet/{name}.hex").read_text().split())


def test_the_example_from_audio_from_samples_and_from_a_radio(built, soapy, tmp_path):
    soundfile.write(tmp_path / "audio.flac", hdlc.afsk(FRAMES, 44100) / 2, 44100)
    assert output_of(built, "packets", "--recording", tmp_path / "audio.flac").splitlines() == LINES
    hertz = 3000 * signal.resample_poly(hdlc.afsk(FRAMES), 5, 1)
    for name, offset in (("fm_240ksps.cf32", 0), ("air", -100e3)):
        rate = 288e3 if offset else 240e3
        own = signal.resample_poly(hertz, int(rate), 240_000) + offset
        np.exp(2j * np.pi * np.cumsum(own) / rate).astype(np.complex64).tofile(tmp_path / name)
    assert output_of(built, "packets", "--recording", tmp_path / "fm_240ksps.cf32").splitlines() == LINES
    device = "--device", f"driver=rtlsdr,path={tmp_path / 'air'}"
    text = output_until(lambda text: LINES[1] in text, built, "packets", *device, env=soapy)
    assert "rate 288000" in text and LINES[0] in text


def test_iq_at_an_audio_rate_and_the_override(tmp_path):
    samples = 0.5 * np.exp(2j * np.pi * np.cumsum(3000 * hdlc.afsk(FRAMES)) / 48000)
    soundfile.write(tmp_path / "a.wav", samples.view(float).reshape(-1, 2), 48000)
    for stereo, wanted in (("auto", FRAMES), ("left", [])):
        source = orbgrand.fm_audio_source("", 0, recording=str(tmp_path / "a.wav"), stereo=stereo)
        assert [frame for _, frame in pdus(source, orbgrand.packet_receiver(48000))] == wanted


def test_printed_sentences_name_the_channel_that_is_set(capfd):
    audio = graphs.source(hdlc.burst("ais", FRAMES[0]).astype(np.float32))
    pdus(audio, orbgrand.packet_receiver(48000, "ais", print_frames=True, channel="b", crlf=True))
    output = capfd.readouterr().out
    assert output.startswith("!AIVDM,1,1,,B,") and output.endswith("\r\n")


def test_a_stream_without_frames_ends_with_the_reason(caplog):
    audio = graphs.source(hdlc.afsk(FRAMES).astype(np.float32))
    assert pdus(audio, orbgrand.packet_receiver(48000, "fsk9600")) == []
    assert "with Mode afsk1200" in caplog.text
