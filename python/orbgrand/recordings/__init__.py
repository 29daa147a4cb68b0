"""Files and pipes of I/Q samples, and of audio."""

from ._audio import AUDIO_FORMATS, Audio
from ._iq_formats import FORMATS
from ._recording import Recording, is_audio, samples_at

__all__ = ["Audio", "Recording"]
