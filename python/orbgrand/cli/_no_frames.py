"""What `orbgrand packet` says when it has found nothing."""

import numpy as np

from ..diagnosis import AudioWatch
from ..recordings import FM_RATE, Audio, FmAudio, demodulated, judge


def _gives_a_frame_as_iq(file: Audio, watch: AudioWatch) -> bool:
    samples = np.nan_to_num(watch.excerpt(), posinf=0, neginf=0)
    if not file._raw_kind or len(samples) < 2:
        return False
    samples = samples[: len(samples) // 2 * 2] / max(np.abs(samples).max(), 1)
    pairs = [samples.astype(np.float32).reshape(-1, 2)]
    if not judge(pairs, file.sample_rate).is_iq:  # stereo audio can survive a demodulator
        return False
    audio = np.concatenate([*demodulated(pairs, file.sample_rate)])
    return watch.gives_a_frame(audio.ravel(), FM_RATE)


def _cause(file: Audio, watch: AudioWatch) -> str:
    """Wrong formats can give frames too, so one is named first only if the bytes clearly have it."""
    if _gives_a_frame_as_iq(file, watch):
        return "it gives frames as I/Q samples: demodulate them first, as rtl_fm and FM Audio Source do"
    others, seen = file._other_formats(watch.excerpt())
    giving = [name for name, samples in others.items() if watch.gives_a_frame(samples, file.sample_rate)]
    if seen not in giving and (remedy := watch.remedy()):
        return remedy
    if giving:
        name = seen if seen in giving else giving[0]
        return f"the bytes look like {name}, and give frames so: add --format {name}"
    if seen:
        return f"the bytes look like {seen}: add --format {seen}"
    return watch.appearance()


def why_no_frames(file: Audio, audio: FmAudio, watch: AudioWatch) -> str:
    """Return the likeliest cause, or else what to check."""
    to_check = "--mode, --baud and --rate, and that this is FM audio"
    if audio.is_iq:
        to_check = "--mode, and that the signal is centred"
    hint = _cause(file, watch) or f"if you expected some, check {to_check}"
    if file.channels != 2:
        return hint
    if audio.is_iq:
        return f"{hint}. If its two channels are audio, add --stereo audio"
    return f"{hint}. If its two channels are I/Q, add --stereo iq"
