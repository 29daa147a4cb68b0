"""Synthetic Mode S signals, built differently from the receiver's own model."""

import numpy as np
from scipy import signal

import orbgrand
import plain

_FINE = 24e6
_SPACING = 12_000  # fine samples from frame to frame


def squitters(count, rng, downlink_format=17):
    """Frames of as many different aircraft."""
    messages = rng.integers(0, 2, (count, 88))
    messages[:, :5] = [int(digit) for digit in f"{downlink_format:05b}"]
    return orbgrand.code("crc:112,88,mode-s").encode(messages)


def transmit(frames, rate, snr_db, rng, coherent=True, bandwidth=1e6):
    """Return samples with noise of power 1, and pulses `snr_db` above it at random times and frequencies."""
    fine = np.zeros((len(frames), _SPACING), np.complex64)
    for row, bits in zip(fine, frames, strict=True):
        chips = np.concatenate([np.isin(np.arange(16), [0, 2, 7, 9]), np.stack([bits, 1 - bits], 1).ravel()])
        phases = np.cumsum(rng.uniform(0, 7, len(chips)) * (np.diff(chips, prepend=0) > 0)) * (not coherent)
        pulses = np.repeat(chips * np.exp(1j * (phases + rng.uniform(0, 7))), 12)
        start = rng.integers(100, 4000)
        row[start : start + len(pulses)] = pulses * np.exp(
            2j * np.pi * rng.normal(0, 1e5 / _FINE) * np.arange(len(pulses))
        )
    samples = signal.upfirdn(signal.firwin(61, bandwidth, fs=_FINE), fine.ravel(), down=round(_FINE / rate))
    return (samples * 10 ** (snr_db / 20) + plain.complex_noise(rng, len(samples), 1)).astype(np.complex64)


def as_bytes(frames):
    return [np.packbits(bits).tobytes() for bits in frames]
