"""The trellis's soft bits and the sequence decoder's words, against brute force."""

import pickle

import numpy as np
import pytest

import orbgrand
from orbgrand import SequenceDecoder, modem
from orbgrand.framing import SequenceStream
from orbgrand.modem import LOOKAHEAD, NO_GAINS, TrellisDemapper, TrellisStream
from sequences import all_words, distances, noisy, signal_of, soft_bits, symbols_of

CHANNELS = [
    ("bpsk", [0.8, 0.6], False),
    ("bpsk", [0.3, -0.8j, 0.4, 0.2 + 0.1j], False),
    ("bpsk", [1.0], True),
    ("bpsk", [0.0, 1.0, 0.7], True),
    ("qpsk", [0.7, 0.5 - 0.4j], False),
    ("qpsk", [1j], True),
    ("qpsk", [0.8, 0.3j, -0.4], True),
    ([1, 1j, -1, -1j], [2.0, 1.0], True),
    ("8psk", [0.9, 0.4j], True),
    ("16qam", [1.0], False),
    ("16qam", [1.0], True),
    ("16qam", [0.9, 0.3 + 0.2j, 0.1], False),
]
CODES = ["hamming:7,4", "bch:15,7", "crc:14,6,crc-8/i-432-1"]  # the last is a coset


def noise_for(points, taps):
    """Return a noise power at which about one symbol in eight is wrong."""
    return modem.new_trellis(modem.constellation(points), taps, False).least_distance / 4


@pytest.mark.parametrize(("points", "taps", "differential"), CHANNELS)
@pytest.mark.parametrize("noise_share", [1, 0.15])
def test_soft_bits_equal_brute_force(points, taps, differential, noise_share):
    words = all_words(12)
    signals = signal_of(words, points, taps, differential)
    noise_power = noise_for(points, taps) * noise_share
    samples = noisy(signals[::500], noise_power)
    samples[0, 1] = np.nan
    llr = TrellisDemapper(points, taps, differential=differential).demap(samples, noise_power)
    expected = np.array([soft_bits(frame, words, signals, noise_power) for frame in samples])
    assert np.allclose(llr.clip(-100, 100), expected.clip(-100, 100), rtol=1e-4, atol=1e-3)


def test_soft_bits_grow_with_the_signal_without_bound():
    words = all_words(8)
    signals = signal_of(words, "qpsk", [0.8, 0.6j])
    samples = noisy(signals[77], 0.02)
    llr = TrellisDemapper("qpsk", [0.8, 0.6j]).demap(samples, 1e-6)
    assert np.allclose(llr, soft_bits(samples, words, signals, 1e-6), rtol=0.02)
    assert np.isfinite(TrellisDemapper("qpsk", [0.8, 0.6j]).demap(samples * 1e30, 1e-300)).all()


@pytest.mark.parametrize(("points", "taps", "differential"), CHANNELS)
@pytest.mark.parametrize("spec", CODES)
def test_words_equal_brute_force(spec, points, taps, differential):
    code = orbgrand.code(spec)
    words = code.encode(all_words(code.k))
    signals = signal_of(words, points, taps, differential)
    samples = noisy(signals[np.arange(300) % len(words)], 2 * noise_for(points, taps))
    result = SequenceDecoder(code, points, taps, differential=differential).decode(samples)
    assert result.proven.all()
    assert (result.codewords == words[distances(samples, signals).argmin(axis=1)]).all()
    assert (result.flips > 0).mean() > 0.3


@pytest.mark.parametrize(("points", "taps", "differential"), [CHANNELS[at] for at in (0, 4, 5, 8, 9, 10)])
def test_frames_inside_symbols_equal_brute_force(points, taps, differential):
    """The frame's neighbours may be any bits, and so may those before the samples."""
    code, bits = orbgrand.code("crc:7,4,crc-3/gsm"), modem.constellation(points).bits_per_symbol
    decoder = SequenceDecoder(code, points, taps, differential=differential)
    streams = all_words({3: 15, 4: 16}.get(bits, 12))
    signals = signal_of(streams, points, taps, differential)[:, 1 : streams.shape[1] // bits]
    for offset in range(bits):
        frames = streams[:, bits + offset :][:, : code.n]
        is_valid = (code.encode(code.messages(frames)) == frames).all(axis=1)
        for samples in noisy(signals[is_valid][::97], 2 * noise_for(points, taps)):
            found = decoder._decode_at(samples, np.array([offset])).result.codewords[0]
            costs = distances(samples, signals)
            assert costs[(frames == found).all(axis=1)].min() == pytest.approx(
                costs[is_valid].min(), abs=1e-5
            )


def long_frames(spec, taps, noise_power, count):
    code = orbgrand.code(spec)
    sent = code.encode(np.random.default_rng(1).integers(0, 2, (count, code.k), np.uint8))
    return sent, noisy(signal_of(sent, "bpsk", taps), noise_power)


def test_a_long_code_without_memory_gets_the_words_of_ml():
    _, samples = long_frames("bch:127,106", [1.0], 0.55, 300)
    result = SequenceDecoder("bch:127,106", max_queries=10**6).decode(samples)
    expected = orbgrand.Decoder("bch:127,106", "ml", max_queries=10**6).decode(samples.real)
    both = result.proven & expected.proven
    assert both.mean() > 0.95 and result.flips.max() >= 5
    assert (result.codewords[both] == expected.codewords[both]).all()
    assert (result.flips[both] == expected.flips[both]).all()


@pytest.mark.parametrize("limit", [1, 2, 30, 200])
def test_queries_are_bounded_and_a_proof_is_a_proof(limit):
    _, samples = long_frames("bch:127,113", [0.8, 0.6], 0.45, 400)
    best = SequenceDecoder("bch:127,113", "bpsk", [0.8, 0.6]).decode(samples)
    result = SequenceDecoder("bch:127,113", "bpsk", [0.8, 0.6], max_queries=limit).decode(samples)
    assert best.proven.all() and result.queries.max() == limit and not result.decoded.all()
    assert (result.codewords[result.proven] == best.codewords[result.proven]).all()
    assert (result.proven == (best.queries < limit) | (best.queries == 1)).all()
    found = result.codewords[result.decoded]
    assert (best._code.encode(best._code.messages(found)) == found).all()
    assert not result.flips[~result.decoded].any()


def test_odd_samples_are_erased_or_outweighed():
    sent, samples = long_frames("bch:127,113", [0.8, 0.6], 0.05, 5)
    samples[0, 5:9] = np.nan
    samples[1, 50] = np.inf
    samples[2, 70] = 1e30
    samples[3, np.abs(samples[3, 90:]).argmax() + 90] *= 1e9  # one that is right, however huge
    samples[3, 20:22] -= 1.4 * (2.0 * sent[3, 20] - 1) * np.float32([0.8, 0.6])  # and one wrong bit
    samples[4] = 0
    result = SequenceDecoder("bch:127,113", "bpsk", [0.8, 0.6]).decode(samples)
    assert (result.codewords[:4] == sent[:4]).all() and result.flips[3]


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scale_threads_shape_and_copies_change_nothing(scale):
    _, samples = long_frames("bch:127,113", [0.8, 0.6], 0.35, 300)
    expected = SequenceDecoder("bch:127,113", "bpsk", [0.8, 0.6]).decode(samples)
    decoder = SequenceDecoder("bch:127,113", "bpsk", [0.8 * scale, 0.6 * scale], threads=2)
    result = pickle.loads(pickle.dumps(decoder)).decode(
        samples.real.reshape(3, 100, -1) * scale, noise_power=1
    )
    assert (result.messages == expected.messages.reshape(3, 100, -1)).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: TrellisDemapper("16qam", [1, 0.5, 0.2, 0.1]), "Keep the strongest 3 taps"),
        (lambda: TrellisDemapper("bpsk", np.ones(1000)), "Keep the strongest 9 taps"),
        (lambda: TrellisDemapper(np.arange(512), differential=True), "Linear Equalizer"),
        (lambda: TrellisDemapper("bpsk", [0, 0]), "not all zero"),
        (lambda: TrellisDemapper("bpsk", [1, np.nan]), "finite"),
        (lambda: TrellisDemapper("bpsk", "1, 0.5"), "taps must hold numbers"),
        (lambda: TrellisDemapper("bpsk", differential="no"), "True or False"),
        (lambda: TrellisDemapper("bpsk", [1, 1]).demap([1], 1), "at least 2 samples"),
        (lambda: SequenceDecoder("ebch:128,64"), "soft bits to ml"),
        (lambda: SequenceDecoder("hamming:7,4", "qpsk", [1, 1]).decode(np.ones(7)), r"\(\.\.\., 5\)"),
        (lambda: SequenceDecoder("hamming:7,4").decode(np.ones(7), noise_power=-1), "noise_power"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(ValueError, match=words):
        make()


@pytest.mark.parametrize("name", modem.MODULATIONS)
def test_differential_coding_of_a_named_constellation_bears_a_turned_phase(name):
    points = modem.constellation(name)
    bits = np.random.default_rng(0).integers(0, 2, (1, 240), np.uint8)
    symbols = modem.DifferentialMapper(points).map_frames(bits)
    assert np.allclose(symbols, symbols_of(bits, name, True))
    turn = {"bpsk": -1, "8psk": 1j**0.5}.get(name, 1j)
    hard = TrellisDemapper(name, differential=True).demap(symbols * turn, 0.01) > 0
    assert (hard == bits)[:, points.bits_per_symbol :].all()


def streamed(stream, samples, noise_power, pieces, gains=NO_GAINS):
    bits = stream.trellis.bits
    llr = np.empty(len(samples) * bits, np.float32)
    for start, stop in zip([0, *pieces], [*pieces, len(samples)], strict=True):
        ahead = slice(start, stop + LOOKAHEAD)
        stream._demap_into(llr[start * bits : stop * bits], samples[ahead], gains[ahead], noise_power)
    return llr


def new_stream(points, taps, differential=False):
    return TrellisStream(modem.new_trellis(modem.constellation(points), taps, differential))


@pytest.mark.parametrize(("points", "taps", "differential"), [CHANNELS[at] for at in (1, 6, 11)])
def test_a_stream_after_silence_equals_one_long_frame_however_it_is_cut(points, taps, differential):
    bits = np.random.default_rng(0).integers(0, 2, 2400, np.uint8)
    noise_power = noise_for(points, taps) / 4
    samples = noisy(signal_of(bits, points, taps, differential), noise_power)
    expected = TrellisDemapper(points, taps, differential=differential).demap(samples, noise_power)
    llr = streamed(new_stream(points, taps, differential), samples, noise_power, [1, 2, 50, 300])
    assert np.allclose(llr[:2200], expected[:2200], rtol=1e-4, atol=1e-3)
    estimated = [
        streamed(new_stream(points, taps, differential), samples, None, own) for own in ([], [1, 97])
    ]
    assert np.allclose(*estimated, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("missing", [0, 3])
def test_a_stream_begins_with_or_without_silence(missing):
    taps = [0.7, 0.6j, 0.3]
    for seed in range(10):
        bits = np.random.default_rng(seed).integers(0, 2, 80, np.uint8)
        samples = noisy(signal_of(bits, "16qam", taps), 1e-4, seed)[missing:20]
        assert ((streamed(new_stream("16qam", taps), samples, 1e-4, []) > 0) == bits[4 * missing :]).all()


def test_a_stream_finds_its_amplitude_and_noise_and_follows_a_step():
    taps = [0.8, 0.6j]
    bits = np.random.default_rng(0).integers(0, 2, 24_000, np.uint8)
    gains = np.exp(0.01j * np.arange(12_000)).astype(np.complex64)
    samples = noisy(signal_of(bits, "qpsk", taps)[:-1] * gains, 0.2)
    expected = streamed(new_stream("qpsk", taps), samples, 0.2, [], gains)
    levels = np.repeat(np.float32([300, 0.01]), 6000)
    stream = new_stream("qpsk", taps)
    llr = streamed(stream, samples * levels, None, [], gains)
    for settled in (slice(2000, 11_000), slice(17_000, None)):
        # A thousand symbols give the noise power to 4%.
        assert np.median(llr[settled] / expected[settled]) == pytest.approx(1, abs=0.1)
    assert stream.noise_power == pytest.approx(0.2 * 0.01**2, rel=0.15)


@pytest.mark.parametrize("padding", [0, 1])
def test_a_change_of_taps_keeps_what_is_known_of_the_symbols(padding):
    taps = [0.7, 0.7]
    bits = np.random.default_rng(0).integers(0, 2, 800, np.uint8)
    samples = noisy(signal_of(bits, "qpsk", taps), 0.2)[:-1]
    expected = streamed(new_stream("qpsk", taps), samples, 0.2, [])
    stream, llr = new_stream("qpsk", taps + [1e-6] * padding), np.empty(800, np.float32)
    stream._demap_into(llr[:400], samples, NO_GAINS, 0.2)
    stream.change_trellis(new_stream("qpsk", taps + [1e-6] * (1 - padding)).trellis)
    stream._demap_into(llr[400:], samples[200:], NO_GAINS, 0.2)
    assert np.allclose(llr, expected, atol=1e-2)


def test_a_frame_in_a_stream_uses_the_samples_around_it():
    """Its last bits show mostly after its end, and its first ones lie under the echoes of those before."""
    code, taps = orbgrand.code("hamming:7,4"), [0.2, 0.1, 0.1, 0.9, 0.3]
    sent = code.encode(np.random.default_rng(0).integers(0, 2, (500, 4), np.uint8))
    samples = noisy(signal_of(sent.ravel(), "bpsk", taps), 0.05)
    stream = SequenceStream(SequenceDecoder(code, "bpsk", taps), 0, is_levelled=True)
    results = []
    for piece in np.array_split(samples, 700):
        stream.feed(piece)
        if stream.find_next_frame():
            results.append(stream.decode(1).result)
    assert len(results) > 490 and not any(result.flips.any() for result in results)
    assert np.array_equal([result.codewords[0] for result in results], sent[: len(results)])


def test_a_stream_is_brought_to_the_scale_of_new_taps():
    code, taps = orbgrand.code("ebch:64,51"), np.array([0.8, 0.6j])
    sent = code.encode(np.random.default_rng(0).integers(0, 2, (100, code.k), np.uint8))
    stream = SequenceStream(SequenceDecoder(code, "16qam", 10 * taps[::-1]), 0, is_levelled=False)
    stream.change_decoder(SequenceDecoder(code, "16qam", taps))
    stream.feed(noisy(signal_of(sent.ravel(), "16qam", taps), 0.002))
    stream.finish()
    assert np.array_equal(stream.decode(100).result.codewords, sent)
