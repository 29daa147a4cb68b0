"""Frames and packets in soft bits: where they begin, how long they are, and what their scale is.

A frame's start is found by its sync word (`FrameSync`), or with no word by how well the code fits. A packet
of any length is split over codewords. Soft bits of unknown scale become LLRs by the spread of their
magnitudes, and by how well that explains the errors that a decoder finds.
"""

from ._alignment import Aligner, checked_skip
from ._by_length import DecodersByLength
from ._fec_packets import bits_per_byte, packet_decoder_callback, packet_encoder_callback
from ._packet_decoder import AUTO, DecodedPacket, PacketDecoder, PacketEncoder
from ._packing import DecodedOutput, items_for, to_bits, to_items
from ._readings import (
    CLEAN_MISFIT,
    Readings,
    as_skip,
    fits_better,
    misfits_of,
    nearest_first,
    quick_decoder,
    quick_sequence_decoder,
    sequence_readings,
    soft_readings,
)
from ._sequence_stream import SequenceStream
from ._synchroniser import FrameSync, SyncedFrames

__all__ = ["FrameSync", "SyncedFrames"]
