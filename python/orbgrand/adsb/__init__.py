"""A Mode S front end for ADS-B (extended squitters, DF17 and DF18), feeding the ordinary decoder."""

from ._receiver import Receiver, Squitter
from ._recording import Recording

__all__ = ["Receiver", "Recording", "Squitter"]
