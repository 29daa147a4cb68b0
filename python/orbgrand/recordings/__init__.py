"""Files and pipes of I/Q samples, and of audio."""

from ._audio import AUDIO_FORMATS, Audio
from ._fm import FM_RATE, STEREO, FmAudio, demodulated, mono_audio
from ._iq_formats import FORMATS
from ._recording import Recording, samples_at
from ._stereo import judge

__all__ = ["Audio", "Recording"]
