"""The burst receiver under what cheap radios do."""

import functools

import numpy as np
import pytest

import air
import plain
from orbgrand.link import Receiver
from orbgrand.modem import Resampler

link = functools.cache(air.Link)


def echoed(samples, gain, delay):
    samples = samples + gain * np.roll(samples, delay)
    return samples / samples.std()


def wandering(samples, variance):
    return samples * np.exp(1j * np.cumsum(np.random.default_rng(2).normal(0, variance**0.5, len(samples))))


def clipped(samples, limit):
    return samples.astype(np.complex64).view(np.float32).clip(-limit, limit).view(np.complex64)


CASES = {
    "DC": lambda own: own.noisy(7) + 5j,
    "tones": lambda own: (
        own.noisy(7) + 30 * air.tone(0.0213, len(own.samples)) + air.tone(-0.1, len(own.samples))
    ),
    "offset": lambda own: own.noisy(7, offset=-0.249),
    "inverted": lambda own: own.noisy(7, offset=0.11).conj(),
    "echo": lambda own: own.noisy(11, echoed(own.samples, 0.7j, 4), 0.1),
    "late echo": lambda own: own.noisy(10, echoed(own.samples, 1.6, 6)),
    "phase noise": lambda own: wandering(own.noisy(9), 4e-4),
    "drift": lambda own: own.noisy(7) * np.exp(2e-8j * np.arange(len(own.samples)) ** 2),
    "faint": lambda own: own.noisy(7) * 1e-9,
    "loud": lambda own: own.noisy(7) * 1e9,
}


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("case", CASES)
def test_no_frame_is_missed_from_the_first_burst_on(case, modulation):
    own = link(modulation=modulation)
    assert own.missed(air.receive(own.receiver(), CASES[case](own))) <= 1


@pytest.mark.parametrize("stride", [2, 2.048, 9.6, 40.3])
def test_any_rate_with_a_clock_offset(stride):
    own = link(stride=stride, bursts=12)
    receiver = Receiver(own.code, "qpsk", stride * 1.0008, sample_rate=1e6)
    bursts, status = receiver.feed(own.noisy(8, offset=0.24) + 1), receiver.status()
    assert own.missed(bursts + receiver.finish()) == 0 and status.locked
    assert status.clock_offset_ppm == pytest.approx(800, abs=10)
    assert status.carrier_offset_hz == pytest.approx(240e3, abs=50)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("ebn0_db", [1, 3, 5, 12])
def test_the_llrs_are_true_and_the_ebn0_is_measured(ebn0_db, modulation):
    own = link(modulation=modulation, bursts=100)
    bursts = air.receive(own.receiver(), own.noisy(ebn0_db, offset=0.01))
    llr = air.soft_bits(bursts, own.code.n)
    assert np.median([burst.ebn0_db for burst in bursts]) == pytest.approx(ebn0_db, abs=0.2)
    assert plain.counts_agree(
        ((llr > 0) != own.words).sum(), (1 / (1 + np.exp(np.abs(llr).clip(0, 50)))).sum()
    )


def tags_over_a_step(ebn0_db, step_db, bursts_before):
    """Return each burst's Eb/N0, where the level steps just before a preamble."""
    own = link(bursts=2 * bursts_before)
    gains = np.where(np.arange(len(own.samples)) < len(own.samples) / 2, 1, 10 ** (step_db / 20))
    bursts = air.receive(own.receiver(), own.noisy(ebn0_db, own.samples * gains))
    assert len(bursts) == 2 * bursts_before
    return np.array([burst.ebn0_db for burst in bursts])


def test_the_tags_follow_a_step_in_level():
    tags = tags_over_a_step(8, -1.5, 20)
    assert tags[4:19] == pytest.approx(8, abs=0.3) and tags[23:] == pytest.approx(6.5, abs=0.3)


def test_a_large_step_restarts_the_average_at_once():
    assert tags_over_a_step(12, -6, 20)[20:] == pytest.approx(6, abs=0.4)


def test_a_step_too_small_for_one_burst_to_show_restarts_the_average_soon():
    assert tags_over_a_step(12, -0.4, 50)[58:70].mean() == pytest.approx(11.6, abs=0.1)


def test_a_stream_after_finish_is_received_as_a_first_one_is():
    """Beside a stronger signal, only a stream's first window tries the offset that finds the first burst."""
    own = link(stride=8, bursts=4)
    neighbour = 2 * link(stride=8, bursts=5, modulation="bpsk").samples[: len(own.samples)]
    samples = own.noisy(14, offset=0.19) + neighbour * air.tone(-0.15, len(neighbour))
    receiver = own.receiver()
    assert air.receive(receiver, own.noisy(14, 0 * own.samples) + 3) == []
    soft = air.soft_bits(air.receive(receiver, samples), 127)
    assert np.array_equal(soft > 0, own.words)
    assert np.array_equal(soft, air.soft_bits(air.receive(own.receiver(), samples), 127))


def test_finish_in_mid_burst_leaves_nothing_for_the_next_stream():
    own = link(bursts=6)
    receiver = own.receiver()
    first = air.soft_bits(air.receive(receiver, own.noisy(12, offset=0.1)[:17_000]), 127)
    assert np.array_equal(first > 0, own.words[: 3 * own.per_burst + 8])
    assert receiver.finish() == []
    second = air.soft_bits(air.receive(receiver, own.noisy(12, offset=-0.2)), 127)
    assert np.array_equal(second > 0, own.words)


def test_how_the_stream_is_cut_changes_nothing():
    own = link(bursts=15)
    samples = np.delete(own.noisy(5, offset=0.07) + 2, slice(30_000, 30_333))
    receiver, cuts = own.receiver(), np.sort(np.random.default_rng(0).integers(0, len(samples), 200))
    pieces = [
        burst for piece in np.split(samples, cuts) for burst in receiver.feed(piece)
    ] + receiver.finish()
    whole = air.receive(own.receiver(), samples)
    assert air.soft_bits(pieces, 127) == pytest.approx(air.soft_bits(whole, 127), abs=1e-2)


@pytest.mark.parametrize("harm", [0, np.nan, np.inf, 3e38, 1e12])
def test_silence_and_absurd_samples_do_no_lasting_harm(harm):
    own = link()
    samples = own.noisy(8) + 1
    samples[50_000:60_000] = harm
    assert (
        own.missed(air.receive(own.receiver(), samples)) <= 10 * own.per_burst
    )  # the harm, and a window each side


def test_a_burst_that_breaks_off_gives_only_its_whole_frames():
    own = link(bursts=6)
    samples = own.samples * (np.arange(len(own.samples)) < 4 * (14 + 3 * 1207 + 64 + 5.5 * 63.5))
    soft = air.soft_bits(air.receive(own.receiver(), own.noisy(12, samples)), 127)
    assert (soft > 0).tolist() == (own.words[: 3 * 18 + 5] == 1).tolist()


def test_noise_dc_and_tones_give_nothing():
    receiver = Receiver("bch:127,113")
    noise = plain.complex_noise(np.random.default_rng(0), 3_000_000, 1)
    assert air.receive(receiver, noise + 3 + air.tone(0.1, len(noise))) == []
    assert "no signal" in receiver.status().problem and receiver.status().dc_db == pytest.approx(6.5, abs=0.3)


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        ({"modulation": "bpsk"}, "another modulation, bpsk"),
        ({"stride": 8}, "another symbol rate"),
        ({"stride": 2}, "another symbol rate"),
        ({"spec": "bch:63,51"}, "bursts of 2142 bits: the transmitter uses another code"),
        ({"spec": "bch:127,120"}, "not those of bch:127,113"),
    ],
)
def test_a_mismatch_is_named(sent, cause):
    receiver = Receiver("bch:127,113")
    receiver.feed(link(**sent).noisy(9))
    assert cause in str(receiver.status())


def test_clipping_and_inversion_are_named():
    own = link()
    receiver = own.receiver()
    receiver.feed(own.noisy(9).conj())
    assert receiver.status().inverted and receiver.status().clipping < 1e-3 and not receiver.status().problem
    receiver.feed(clipped(own.noisy(9, 0 * own.samples), 0.05))
    assert "clipping; lower the gain" in str(receiver.status())


@pytest.mark.parametrize(("rate", "new_rate"), [(1, 2.4), (10, 1), (2.5, 2), (1, 1)])
def test_the_resampler_keeps_a_tone_however_it_is_fed(rate, new_rate):
    resampler, lower = Resampler(rate, new_rate, 0.1), min(rate, new_rate)
    samples = air.tone(0.25 * lower / rate, 20_000) + air.tone(0.45, 20_000) * (rate == 10)
    output = np.concatenate([*map(resampler.feed, np.array_split(samples, 77)), resampler.finish()])
    assert len(output) == pytest.approx(20_000 * new_rate / rate, abs=1)
    assert np.abs(output - air.tone((0.25 * lower + 0.1) / new_rate, len(output)))[40:-40].max() < 3e-3
