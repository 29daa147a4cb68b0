"""What a link test needs around a decoder: test frames, error counts and frame synchronisation."""

from ._counting import ErrorCounts, SequenceChecker
from ._frames import NumberedFrames

__all__ = ["ErrorCounts", "NumberedFrames", "SequenceChecker"]
