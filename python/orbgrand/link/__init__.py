"""What a link test needs around a decoder: test frames, a burst receiver and error counts."""

from ._checking import SequenceChecker
from ._counting import ErrorCounts
from ._curve import MeasuredCurve
from ._frames import NumberedFrames
from ._framing import PREAMBLE_SYMBOLS, PULSE_SYMBOLS, BurstBuilder, BurstFormat, root_raised_cosine
from ._meter import ErrorMeter, FrameNotes
from ._receiver import Burst, Receiver
from ._status import LinkStatus, why_no_right_frames

__all__ = ["Burst", "ErrorCounts", "LinkStatus", "NumberedFrames", "Receiver", "SequenceChecker"]
