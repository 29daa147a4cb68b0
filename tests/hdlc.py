"""HDLC frames and their audio, made plainly, bit by bit."""

import numpy as np
from crccheck.crc import CrcX25
from scipy import signal

FLAG = [0, 1, 1, 1, 1, 1, 1, 0]
HEADER = bytes.fromhex("82a0a4a64040e09c60868298986f03f0")  # N0CALL-7>APRS
TRAINING = [0, 1] * 24
NO_LEAD_IN = [1, 1, 0, 1, 0, 0, 1, 1] * 6  # far from flags, training and zeros


def stuffed(frame):
    bits, ones = [], 0
    for byte in frame + CrcX25.calc(frame).to_bytes(2, "little"):
        for place in range(8):
            bits.append(byte >> place & 1)
            ones = ones + 1 if bits[-1] else 0
            if ones == 5:
                bits.append(ones := 0)
    return bits


def symbols(frames, g3ruh=False, flags=6, before=()):
    """Return +-1 for frames with flags between them."""
    bits = [*before, *FLAG * flags]
    for frame in frames:
        bits += stuffed(frame) + FLAG * flags
    for place in range(len(bits) if g3ruh else 0):
        bits[place] ^= (place >= 12 and bits[place - 12]) ^ (place >= 17 and bits[place - 17])
    return 1.0 - 2 * (np.cumsum(1 - np.array(bits)) % 2)


def with_weak_error(levels, place, magnitude=0.1):
    """Return the symbols with one of them wrong, and weak."""
    damaged = levels.copy()
    damaged[place] = -magnitude * np.sign(levels[place])
    return damaged


def _held(levels, baud, rate):
    return levels[(np.arange(int(len(levels) * rate / baud)) * baud / rate).astype(int)]


def afsk(frames, rate=48000, baud=1200, space_hz=2200, mark_hz=1200):
    hertz = np.where(_held(symbols(frames, flags=12), baud, 10 * rate) > 0, mark_hz, space_hz)
    return np.sin(2 * np.pi * np.cumsum(hertz)[::10] / (10 * rate))


def gaussian_shaped(levels, rate=48000, baud=9600, bandwidth=0.5):
    width = np.log(2) ** 0.5 / (2 * np.pi * bandwidth) * 10 * rate / baud
    pulse = signal.windows.gaussian(int(8 * width) | 1, width)
    return signal.fftconvolve(_held(levels, baud, 10 * rate), pulse / pulse.sum(), "same")[::10]


def burst(mode, frame, clock=1.0):
    """A transmission at 48 kHz, which ends with its closing flag. `clock` multiplies the baud rate."""
    if mode == "afsk1200":
        return afsk([frame], baud=1200 * clock)[round(2880 / clock) : -round(3480 / clock)]
    levels = symbols([frame], mode == "fsk9600", flags=1, before=[0, 1] * 12 if mode == "ais" else FLAG * 5)
    return gaussian_shaped(np.append(levels, levels[-1]), baud=9600 * clock, bandwidth=0.4)


def ais_over_the_air(frames, snr_db, rng, rate=48000):
    """Discriminator audio of GMSK bursts, each at its own frequency and time, with `snr_db` in 9,600 Hz."""
    parts = []
    for frame in frames:
        hertz = 2400 * gaussian_shaped(symbols([frame], flags=1, before=[0, 1] * 16), rate, bandwidth=0.4)
        hertz = np.pad(hertz, (0, 15), "edge") + rng.uniform(-800, 800)
        parts += [np.zeros(rng.integers(100, 2000)), np.exp(2j * np.pi * np.cumsum(hertz) / rate)]
    sent = np.concatenate([*parts, np.zeros(500)])
    noise = rng.standard_normal(2 * len(sent)).view(complex) * (rate / 9600 / 2 / 10 ** (snr_db / 10)) ** 0.5
    heard = np.convolve(sent + noise, signal.firwin(41, 6500, fs=rate), "same")
    return np.angle(heard[1:] * heard[:-1].conjugate()) / np.pi
