"""What a link test needs around a decoder: test frames, error counts and frame synchronisation."""

from ._counting import ErrorCounts, SequenceChecker
from ._frames import NumberedFrames
from ._framing import PREAMBLE_SYMBOLS, BurstFinder, BurstFormat

__all__ = ["ErrorCounts", "NumberedFrames", "SequenceChecker"]
