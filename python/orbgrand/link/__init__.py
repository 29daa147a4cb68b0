"""What a link test needs around a decoder: test frames, a burst receiver and error counts."""

from ._counting import ErrorCounts, SequenceChecker
from ._curve import MeasuredCurve
from ._frames import NumberedFrames
from ._framing import PREAMBLE_SYMBOLS, PULSE_SYMBOLS, BurstBuilder, BurstFormat
from ._receiver import Burst, Receiver
from ._sanity import Suspicion, Watch
from ._status import LinkStatus, why_no_right_frames

__all__ = ["Burst", "ErrorCounts", "LinkStatus", "NumberedFrames", "Receiver", "SequenceChecker"]
