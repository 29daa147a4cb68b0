"""What a link needs around a decoder: test frames, a burst receiver, error counts, packets and files.

The receiver works burst by burst, with no loop to pull in. It removes DC and tones, and searches for a
preamble at any carrier offset. From there it follows the bursts: a burst's own preamble and the next give its
timing, the equaliser and the carrier are fitted to the whole burst, and the noise that is left scales its
LLRs. A burst that no preamble follows ends the lock, and the search resumes. A burst that shows a strong
echo or fading also goes to a second receiver, which follows the channel itself (`tracking`).
"""

from ._counting import ErrorCounts
from ._curve import MeasuredCurve, is_thin
from ._files import MOST_FILE_BYTES, FileCollector, file_packets
from ._frames import MessageSource, NumberedFrames
from ._framing import PREAMBLE_SYMBOLS, PULSE_SYMBOLS, BurstBuilder, BurstFormat, root_raised_cosine
from ._meter import ErrorMeter, FrameNotes
from ._packets import PacketDeframer, PacketFramer
from ._receiver import Burst, Receiver, TimedBurst
from ._sequence import SequenceChecker
from ._status import LinkStatus, why_frames_are_wrong

__all__ = ["Burst", "ErrorCounts", "LinkStatus", "NumberedFrames", "Receiver", "SequenceChecker"]
