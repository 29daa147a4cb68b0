"""HDLC packets (AX.25, APRS, satellites, AIS), repaired by guessing which symbols are wrong.

`Receiver` takes an FM discriminator's audio through four stages, and `Deframer` is the last three:

1. Demodulate in several ways (`_clock.py`, `_baseband.py`, `_afsk.py`). Each way gives one *slicing*: the
   symbols' times and soft values. No one way suits every radio, so each is deframed, and the best is kept.
2. Find the *spans*, the bits from one flag to a later one, allowing for a damaged flag (`_deframer.py`).
3. Turn a span's soft values into LLRs by their own spread, or refuse it as noise (`_calibration.py`).
4. If its frame check sequence (FCS) fails, flip symbols, likeliest pattern first, until it passes
   (`_repair.py`, `_hdlc.py`).

A wrong guess passes the FCS with a chance of 2^-15. So a repair's *odds* of being right are its pattern's
probability times 2^15, and guessing stops when they fall below `min_odds`.
"""

from ._deframer import Deframer, Packet
from ._formats import OUTPUT_FORMATS, Formatter, ais_sentences, kiss_frame, monitor_text
from ._modes import BAUDS, MODES
from ._receiver import Receiver

__all__ = ["MODES", "Deframer", "Packet", "Receiver", "ais_sentences", "kiss_frame", "monitor_text"]
