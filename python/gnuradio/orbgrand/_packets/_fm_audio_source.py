"""An FM receiver's audio, from a radio or a recording."""

import math
from collections.abc import Iterator

import numpy as np
from gnuradio import gr

from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.modem import Resampler
from orbgrand.recordings import Audio, is_audio

from .._base import ChunkSource
from .._link import radio_source

RATE = 48_000
_TUNING_OFFSET = 100e3  # keeps the device's DC spike out of the channel


def _at_our_rate(audio: Audio) -> Iterator[Array]:
    resampler = Resampler(audio.sample_rate, RATE)
    for chunk in audio:
        yield resampler.feed(chunk.mean(axis=1).astype(np.complex64)).real
    yield resampler.finish().real


class fm_audio_source(gr.hier_block2):
    """Output: float32 discriminator audio at 48,000 samples a second, with no squelch or de-emphasis.

    Args:
        device, frequency, gain, ppm: as for `radio_source`.
        bandwidth: of the channel, in Hz.
        recording: in place of a device, a file of such audio, or of I/Q samples centred on the channel that
            states its sample rate. A WAV file with two channels and more than 48,000 samples a second is I/Q.
    """

    def __init__(
        self,
        device: str,
        frequency: float,
        gain: float = 30.0,
        *,
        bandwidth: float = 16e3,
        recording: str = "",
        ppm: float = 0.0,
    ) -> None:
        from gnuradio import analog, filter

        super().__init__(
            "orbgrand_fm_audio_source", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_float)
        )
        if recording and not device and is_audio(recording):
            self.connect(ChunkSource(_at_our_rate(Audio(recording)), np.float32), self)
            return
        taps = filter.firdes.low_pass(1, RATE, checks.real("bandwidth", bandwidth, 2e3, 40e3) / 2, 3e3)
        radio = radio_source(
            device, frequency, RATE, gain, recording=recording, tuning_offset=_TUNING_OFFSET, ppm=ppm
        )
        self.connect(radio, filter.fir_filter_ccf(1, taps), analog.quadrature_demod_cf(1 / math.pi), self)
