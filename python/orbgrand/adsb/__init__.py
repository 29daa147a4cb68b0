"""A Mode S front end for ADS-B (extended squitters, DF17 and DF18), feeding the ordinary decoder."""

from ..recordings import Recording
from ._receiver import Receiver, Squitter

__all__ = ["Receiver", "Recording", "Squitter"]
