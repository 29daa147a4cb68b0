"""An FM receiver's audio, from a file that holds it or its I/Q samples."""

import itertools
import os
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from .._support import checks
from .._support.checks import Array
from ..modem import resampled
from ._audio import Audio
from ._sound import is_sound
from ._source import Source
from ._stereo import Verdict, judge

STEREO = ("auto", "audio", "left", "right", "iq")
FM_RATE = 48_000
_SIDES = ("left", "right")
_CHANNEL_RATE = 20_000  # of which the resampler keeps 16 kHz, a narrow FM channel
_JUDGED_OF_A_PIPE = 2.0  # seconds, for which its first frames wait


def demodulated(pairs: Iterable[Array], rate: float) -> Iterator[Array]:
    """Yield the audio of float32 I/Q pairs, as one column at `FM_RATE`."""
    channel = resampled((chunk.view(np.complex64).ravel() for chunk in pairs), rate, _CHANNEL_RATE)
    last = np.zeros(1, np.complex64)
    for samples in resampled(channel, _CHANNEL_RATE, FM_RATE):
        samples = np.concatenate([last, samples]).astype(complex)
        last = samples[-1:]
        yield np.angle(samples[1:] * samples[:-1].conjugate())[:, None] / np.pi


def _judged(audio: Audio) -> tuple[Verdict, Iterator[Array]]:
    """Return what two channels hold, and all their chunks. A file is read twice; a pipe's start is kept."""
    chunks = iter(audio)
    if audio._name != "-" and os.path.isfile(audio._name):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the second reading gives them
            return judge(Audio(audio._name), audio.sample_rate), chunks
    start = []
    wanted = _JUDGED_OF_A_PIPE * audio.sample_rate
    while wanted > 0 and (chunk := next(chunks, None)) is not None:
        start.append(chunk)
        wanted -= len(chunk)
    return judge(start, audio.sample_rate), itertools.chain(start, chunks)


class FmAudio:
    """Iterating, once, gives chunks of audio with a column a channel. I/Q is demodulated.

    Args:
        stereo: what two channels hold: "audio", "iq", or "auto" to go by their content. "left" and "right"
            take that channel's audio alone.

    Attributes:
        is_iq
        channels: the numbers in the file of those that are given.
        kind, strongest: as in a `Verdict`.
    """

    def __init__(self, audio: Audio, stereo: str = "auto") -> None:
        stereo = checks.choice("stereo", stereo, STEREO)
        if (stereo == "iq" and audio.channels != 2) or (stereo == "right" and audio.channels < 2):
            raise ValueError(f"{audio._name}: it has {audio.channels} channel(s), and {stereo} needs two")
        self.sample_rate = audio.sample_rate
        self.channels = list(range(audio.channels))
        self.is_iq = stereo == "iq"
        verdict = Verdict()
        self._chunks = iter(audio)
        if stereo in _SIDES:
            self.channels = [_SIDES.index(stereo)]
            self._chunks = (chunk[:, self.channels] for chunk in audio)
        elif audio.channels == 2 and not self.is_iq:
            verdict, self._chunks = _judged(audio)
            self.is_iq = verdict.is_iq and stereo == "auto"
        self.kind = verdict.kind
        self.strongest = 0 if self.is_iq else verdict.strongest
        if self.is_iq:
            self.channels = [0]
            self._chunks = demodulated(self._chunks, audio.sample_rate)
            self.sample_rate = FM_RATE

    def __iter__(self) -> Iterator[Array]:
        return self._chunks


def mono_audio(path: str, stereo: str) -> Iterator[Array] | None:
    """Return a file's audio as one channel at `FM_RATE`, or None if it holds I/Q samples."""
    checks.choice("stereo", stereo, STEREO)
    if not is_sound(Source(path)):
        return None
    audio = FmAudio(Audio(path), stereo)
    if audio.is_iq:
        return None
    chunks: Iterable[Array] = (chunk.mean(axis=1) for chunk in audio)
    if audio.kind == "opposed":
        chunks = (chunk[:, 0] - chunk[:, 1] for chunk in audio)
    elif audio.kind == "two":
        advice = "so the left is played and then the right. To take one, set Two Channels"
        warnings.warn(f"{path}: its channels hold different signals, {advice}", stacklevel=2)
        chunks = itertools.chain((chunk[:, 0] for chunk in audio), (chunk[:, 1] for chunk in Audio(path)))
    return (chunk.real for chunk in resampled(chunks, audio.sample_rate, FM_RATE))
