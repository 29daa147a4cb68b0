import numpy as np
import pytest

import mode_s
import plain
from orbgrand.adsb import Receiver, Recording


def receive(samples, rate=2e6, pieces=1, **options):
    receiver = Receiver(rate, **options)
    return [
        frame for piece in np.array_split(samples, pieces) for frame in receiver.feed(piece)
    ] + receiver.finish()


@pytest.mark.parametrize("coherent", [True, False])
@pytest.mark.parametrize("rate", [2e6, 2.4e6])
def test_weak_aircraft_heard_once_gain_from_correction(rate, coherent):
    rng = np.random.default_rng(4)
    frames = np.vstack([mode_s.squitters(150, rng, downlink_format) for downlink_format in (17, 18)])
    samples, sent = mode_s.transmit(frames, rate, 11, rng, coherent), set(mode_s.as_bytes(frames))
    found = [frame.data for frame in receive(samples, rate)]
    assert len(set(found)) == len(found) and len(set(found) - sent) <= 1
    assert len(found) > max(200, len(receive(samples, rate, max_queries=1, min_confidence=0)) + 50)


def test_level_offset_and_cutting_change_nothing():
    rng = np.random.default_rng(1)
    frames = mode_s.squitters(200, rng)
    samples = mode_s.transmit(frames, 2e6, 30, rng)
    whole = receive(samples)
    assert [frame.data for frame in whole] == mode_s.as_bytes(frames)
    assert receive(samples, pieces=313) == whole
    assert [frame.data for frame in receive((samples + 50) * 1e-9)] == mode_s.as_bytes(frames)
    assert len(receive(samples[whole[0].sample - 1 : whole[1].sample + 241])) == 2


def test_a_recording_without_noise_decodes():
    [frame] = mode_s.squitters(1, np.random.default_rng(0))
    pulses = np.concatenate(
        [np.isin(np.arange(116), [100, 102, 107, 109]), np.stack([frame, 1 - frame], 1).ravel()]
    )
    assert [(one.data, one.sample) for one in receive(np.pad(pulses, (0, 300)) * 1j)] == [
        (*mode_s.as_bytes([frame]), 100)
    ]


def test_noise_silence_and_other_formats_give_no_frame():
    rng = np.random.default_rng(2)
    assert receive(plain.complex_noise(rng, 4_000_000, 1)) == []
    assert receive(np.repeat([0, np.nan, 3e38j, 1], 40_000)) == []
    assert receive(mode_s.transmit(mode_s.squitters(200, rng, 20), 2e6, 15, rng)) == []


def test_the_real_recording_clean_and_with_noise(data):
    samples = np.concatenate(list(Recording(data / "adsb/modes1.bin")))
    clean = receive(samples)
    assert len(clean) >= 205
    known = {bytes.fromhex(line.strip("*;")) for line in (data / "adsb/modes1_df17.txt").read_text().split()}
    for seed in range(3):
        noisy = receive(samples + plain.complex_noise(np.random.default_rng(seed), len(samples), 200))
        right = sum(frame.data in known for frame in noisy)
        assert right >= 170 and len(noisy) - right <= 1
