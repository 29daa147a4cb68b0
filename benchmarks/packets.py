"""Packets with and without repair: off-air frames under noise, synthetic AIS, and noise alone.

It needs ORBGRAND_TEST_DATA, and direwolf's `atest` to compare with.
The argument `noise` gives each mode thirty minutes of three kinds of noise.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from common import table
from scipy import signal

from orbgrand.packet import MODES, Receiver

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import hdlc

RATE = 48_000
# The recording, its clip in seconds, the noise's deviation in 16-bit steps, and repeats for 40 frames.
CLIPS = [
    ("az02", 1.5, 1.8, 1200, 40),
    ("irazu", 0.9, 1.4, 13000, 40),
    ("us01", 1.1, 1.5, 1200, 40),
    ("tigrisat", 0.7, 1.3, 320, 10),
    ("swiatowid-ax25", 0.0, 1.6, 12000, 20),
    ("tanusha3_pm", 0.76, 1.5, 510, 40),
    ("ao27", 0.0, 2.2, 3000, 13),
]
AFSK = ("swiatowid-ax25", "tanusha3_pm", "ao27")
# With several slicers, and repair of one bit.
DIREWOLF = {"afsk1200": "-B 1200 -P E+", "afsk300": "-B 300", "fsk9600": "-B 9600 -P +", "ais": "-B AIS"}


def by_direwolf(audio: Any, mode: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(f"{folder}/a.wav", audio / np.abs(audio).max() / 2, RATE)
        command = ["atest", *DIREWOLF[mode].split(), "-F", "1", f"{folder}/a.wav"]
        return subprocess.run(command, capture_output=True, check=True).stdout.count(b"DECODED[")


def heard(chunks: Iterable[Any], mode: str, repair: bool = True) -> tuple[list[bytes], float]:
    """Return the frames, and how many times faster than real time they came."""
    receiver, packets, samples, seconds = Receiver(RATE, mode, repair=repair), [], 0, 0.0
    for chunk in chunks:
        started = time.process_time()
        packets += receiver.feed(chunk)
        samples, seconds = samples + len(chunk), seconds + time.process_time() - started
    return [packet.data for packet in packets + receiver.finish()], samples / RATE / seconds


def compared(audio: Any, mode: str, sent: set[bytes]) -> list[object]:
    (intact, _), (repaired, speed) = (heard([audio], mode, repair) for repair in (False, True))
    right = sum(frame in sent for frame in repaired)
    return [by_direwolf(audio, mode), len(intact), right, len(repaired) - right, f"{speed:.0f}"]


def signals() -> Iterator[list[object]]:
    folder = Path(os.environ["ORBGRAND_TEST_DATA"], "packet")
    for name, start, stop, deviation, repeats in CLIPS:
        clip = np.tile(
            soundfile.read(folder / f"{name}.wav", dtype="int16")[0][
                round(start * RATE) : round(stop * RATE)
            ],
            repeats,
        )
        sent = set(map(bytes.fromhex, (folder / f"{name}.hex").read_text().split()))
        whole = soundfile.read(folder / f"{name}.wav")[0]
        yield [
            f"`{name}`, whole, as recorded",
            *compared(whole, "afsk1200" if name in AFSK else "fsk9600", sent),
        ]
        for more in (1, 1.3):
            audio = clip + np.random.default_rng(0).normal(0, deviation * more, len(clip))
            yield [
                f"`{name}`, noise {deviation * more:.0f}",
                *compared(audio, "afsk1200" if name in AFSK else "fsk9600", sent),
            ]
    rng = np.random.default_rng(0)
    frames = [rng.bytes(21) for _ in range(40)]
    for snr_db in (11, 9):
        yield [
            f"synthetic AIS, {snr_db} dB",
            *compared(hdlc.ais_over_the_air(frames, snr_db, rng), "ais", set(frames)),
        ]
    frames = [hdlc.HEADER + rng.bytes(40) for _ in range(40)]
    audio = hdlc.afsk(frames, RATE, 300, 1800, 1600)
    for deviation in (2, 3):
        noisy = audio + rng.normal(0, deviation, len(audio))
        yield [f"synthetic HF, noise {deviation} times the tone", *compared(noisy, "afsk300", set(frames))]


def noise(kind: str) -> Iterator[Any]:
    rng = np.random.default_rng(0)
    for _ in range(180):
        white = rng.standard_normal(20 * RATE)
        channel = np.convolve(white.view(complex), signal.firwin(41, 7500, fs=RATE), "same")
        audio = np.angle(channel * np.roll(channel, 1).conjugate())
        low = np.convolve(audio, signal.firwin(31, 7000, fs=RATE), "same")
        yield {"white": white[::2], "FM": audio, "FM, clipped": low.clip(-low.std(), low.std())}[kind]


def silence() -> Iterator[list[object]]:
    for kind in ("white", "FM", "FM, clipped"):
        results = [heard(noise(kind), mode) for mode in MODES]
        yield [kind, *(f"{len(frames)}, {speed:.0f}x" for frames, speed in results)]


if __name__ == "__main__":
    if sys.argv[1:] == ["noise"]:
        table("Frames in thirty minutes of noise, and speed", ["", *MODES], silence())
    else:
        table(
            "Of about 40 frames",
            ["", "direwolf", "without repair", "with repair", "wrong", "times real time"],
            signals(),
        )
