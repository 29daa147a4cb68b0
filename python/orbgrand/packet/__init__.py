"""HDLC packets (AX.25, APRS, satellites, AIS), repaired by guessing which symbols are wrong."""

from ._deframer import Deframer, Packet
from ._formats import OUTPUT_FORMATS, Formatter, ais_sentences, kiss_frame, monitor_text
from ._receiver import MODES, Receiver

__all__ = ["MODES", "Deframer", "Packet", "Receiver", "ais_sentences", "kiss_frame", "monitor_text"]
