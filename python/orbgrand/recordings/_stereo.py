"""What the two channels of a sound file hold, judged by their content.

An FM signal has a constant envelope, so I is large when Q is small: their squares are correlated negatively.
Two channels of audio are alike, or unequal in power. Noise, and two unrelated signals of one level, tell
nothing, and are taken for audio if a sound card has their sample rate.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from ..modem import resampled

_HIGHEST_AUDIO_RATE = 192_000  # of a sound card
_JUDGED_RATE = 24_000  # which holds an FM channel, and keeps out the noise beside it
_PIECE = 2**19  # samples at that rate, or 22 s, that are judged at once
_CLEAR_LEAD = 3  # votes, after which the rest is not looked at

_BLOCK = 128  # samples, over which levels are taken to be steady
_BLOCKS_PER_VOTE = 16  # 85 ms: a few times an AIS burst, which must still stand out
# Minus the squares' correlation. FM gives 1, or 0.2 at an SNR of 4 dB, and noise scatters by 0.04.
_LEAST_FM = 0.2
# Two tones of audio can be a quarter of a cycle apart, like I and Q, but at other times they are in step.
_IN_STEP = 0.7  # the squares' correlation in one block; a burst's edge gives I/Q up to a third
_LEAST_HEARD = 1e-3  # of the largest spread nearby; a filter's ringing after a burst is in step too
_AS_LOUD = 0.8  # of the power of those that look like FM; most such stretches must do so too
_TONES_HZ = (800, 2700)  # AFSK's, with their sidebands. FM that carries them is wider.
_ALL_BUT_NOISE = 0.9  # of the power
_LEAST_LOPSIDED = 0.6  # |E z^2| / E |z|^2, which is 1 for equal channels or a silent one, and 0 for I/Q
_LEAST_ALIKE = 0.5  # correlation, of channels that hold one signal
_SILENT = 1e-3  # of the other channel's power


class Verdict(NamedTuple):
    is_iq: bool = False
    kind: str = "one"  # as audio: "one" signal, one whose channels are "opposed" in sign, or "two"
    strongest: int = 0  # channel


def _centred(values: Array) -> Array:
    return values - values.mean(axis=-1, keepdims=True)


def _holds_only_tones(stretches: Array, sample_rate: float) -> Array:
    """AFSK audio with one channel delayed or filtered can be a quarter of a cycle apart throughout."""
    powers = (np.abs(np.fft.fft(stretches)) ** 2).sum(axis=1)
    hertz = np.abs(np.fft.fftfreq(_BLOCK, 1 / sample_rate))
    is_within = (_TONES_HZ[0] < hertz) & (hertz < _TONES_HZ[1])
    return powers[:, is_within].sum(axis=1) > _ALL_BUT_NOISE * powers.sum(axis=1)


def _votes(pairs: Array, sample_rate: float) -> tuple[int, int]:
    """Return how many stretches are clearly FM I/Q, and how many are clearly audio."""
    whole = len(pairs) - len(pairs) % (_BLOCK * _BLOCKS_PER_VOTE)
    left, right = pairs[:whole].T.reshape(2, -1, _BLOCKS_PER_VOTE, _BLOCK)
    first, second = _centred(left**2), _centred(right**2)
    spread = np.sqrt((first**2).sum(axis=-1) * (second**2).sum(axis=-1))
    products = (first * second).sum(axis=-1)
    is_heard = spread > _LEAST_HEARD * spread.max(axis=1, keepdims=True, initial=0)
    is_ever_in_step = ((products > _IN_STEP * spread) & is_heard).any(axis=1)
    constancy = -products.sum(axis=1) / (spread.sum(axis=1) + 1e-300)
    samples = _centred(left + 1j * right)
    power = (np.abs(samples) ** 2).sum(axis=(1, 2))
    lopsidedness = np.abs((samples**2).sum(axis=(1, 2))) / (power + 1e-300)
    # An FM signal that hardly turns is lopsided too, but then its envelope is plainly constant.
    is_fm = (constancy > np.maximum(_LEAST_FM, lopsidedness)) & ~is_ever_in_step
    is_audio = is_ever_in_step | ((lopsidedness > _LEAST_LOPSIDED) & ~is_fm)
    if is_fm.any() and is_fm[power > _AS_LOUD * np.median(power[is_fm])].mean() <= 0.5:
        return 0, int(is_audio.sum())
    is_fm[is_fm] = ~_holds_only_tones(samples[is_fm], sample_rate)
    return int(is_fm.sum()), int(is_audio.sum())


def _kind_of_audio(products: Array) -> str:
    powers = products.diagonal()
    if powers.min() <= _SILENT * powers.max():
        return "one"
    correlation = products[0, 1] / np.sqrt(powers.prod())
    if correlation < -_LEAST_ALIKE:
        return "opposed"
    return "one" if correlation > _LEAST_ALIKE else "two"


def _pieces(chunks: Iterable[Array], sample_rate: float) -> Iterator[Array]:
    """Yield pairs at no more than the judged rate."""
    samples: Iterable[Array] = (chunk.view(np.complex64).ravel() for chunk in chunks)
    if sample_rate > _JUDGED_RATE:
        samples = resampled(samples, sample_rate, _JUDGED_RATE)
    # A file at a radio's rate is huge, and is I/Q unless its start shows otherwise.
    size = _PIECE // 32 if sample_rate > _HIGHEST_AUDIO_RATE else _PIECE
    held = [np.zeros(1, complex)]
    count = 0
    for chunk in samples:
        held.append(np.nan_to_num(chunk, posinf=0, neginf=0))
        count += len(chunk)
        if count >= size:
            yield np.concatenate(held).view(float).reshape(-1, 2)
            held = held[:1]
            count = 0
    yield np.concatenate(held).view(float).reshape(-1, 2)


def judge(chunks: Iterable[Array], sample_rate: float) -> Verdict:
    """Read as far as it takes."""
    is_radio_rate = sample_rate > _HIGHEST_AUDIO_RATE
    lead = 0  # of the votes for I/Q
    products = np.zeros((2, 2))
    for pairs in _pieces(chunks, sample_rate):
        for_iq, for_audio = _votes(pairs, min(sample_rate, _JUDGED_RATE))
        lead += for_iq - for_audio
        channels = _centred(pairs.T)
        products += np.einsum("in,jn", channels, channels)
        if abs(lead) >= _CLEAR_LEAD or is_radio_rate:
            break
    is_iq = lead > 0 or (lead == 0 and is_radio_rate)
    return Verdict(is_iq, _kind_of_audio(products), int(products.diagonal().argmax()))
