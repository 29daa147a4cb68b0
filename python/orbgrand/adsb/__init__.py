"""A Mode S front end for ADS-B (extended squitters, DF17 and DF18), feeding the ordinary decoder.

A squitter is a preamble and 112 bits, each a pulse in one of two chips of 0.5 us. Its last 24 bits are a CRC,
which is decoded here like any other code. The stream is worked on in windows, scaled to a noise power of 1:

1. Find where a frame may begin, by correlating magnitudes with the preamble and format bits (`_search.py`).
2. Compute soft bits on a two-state trellis, since each pulse leaks into its neighbours (`_trellis.py`).
3. Decode, and report a frame if it is likely enough, allowing that it may be no squitter (`_receiver.py`).
4. Take the near misses through steps 2 and 3 again: with finer timing, and then with the carrier's phase
   (`_carrier.py`). A frame that decodes in the first round is spared that work.
"""

from ..recordings import Recording
from ._receiver import Receiver, Squitter

__all__ = ["Receiver", "Recording", "Squitter"]
