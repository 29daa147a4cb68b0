"""The keys of the tags that pass between the blocks."""

import pmt

ABANDONED = pmt.intern("abandoned")
ALGORITHM = pmt.intern("algorithm")  # the decoder has changed to this one
CLIPPING = pmt.intern("clipping")  # the share of a radio's I and Q values at full scale
EBN0 = pmt.intern("ebn0_db")
FRAMES_MISSED = pmt.intern("frames_missed")  # before this one by a receiver's clock; -1 if that cannot tell
NOISE_POWER = pmt.intern("noise_power")
PADDING = pmt.intern("padding_bits")  # the zeros that fill up a packet's last symbol
