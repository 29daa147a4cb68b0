"""Files and pipes of I/Q samples."""

from ._recording import FORMATS, Recording

__all__ = ["Recording"]
