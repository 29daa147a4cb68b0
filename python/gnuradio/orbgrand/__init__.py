"""GNU Radio blocks for GRAND decoding. The decoders themselves are in the `orbgrand` package.

Soft bits are float32 ln P(1)/P(0): positive means 1. Bits are one per byte unless a block packs them.
"""

from orbgrand import ALGORITHMS, Code, __version__, code

from ._coding import (
    awgn_channel,
    bler_plot,
    bler_sink,
    decoder,
    encoder,
    frame_sync,
    mapper,
    ofdm_soft_demapper,
    sequence_decoder,
    soft_demapper,
    test_frame_source,
)
from ._fec import fec_decoder, fec_encoder
from ._link import (
    link_file_receiver,
    link_file_transmitter,
    link_pdu_receiver,
    link_pdu_transmitter,
    link_receiver,
    link_transmitter,
    radio_sink,
    radio_source,
)
from ._packets import adsb_receiver, fm_audio_source, hdlc_deframer, packet_receiver, pdu_decoder, pdu_encoder

__all__ = [
    "ALGORITHMS",
    "Code",
    "__version__",
    "adsb_receiver",
    "awgn_channel",
    "bler_plot",
    "bler_sink",
    "code",
    "decoder",
    "encoder",
    "fec_decoder",
    "fec_encoder",
    "fm_audio_source",
    "frame_sync",
    "hdlc_deframer",
    "link_file_receiver",
    "link_file_transmitter",
    "link_pdu_receiver",
    "link_pdu_transmitter",
    "link_receiver",
    "link_transmitter",
    "mapper",
    "ofdm_soft_demapper",
    "packet_receiver",
    "pdu_decoder",
    "pdu_encoder",
    "radio_sink",
    "radio_source",
    "sequence_decoder",
    "soft_demapper",
    "test_frame_source",
]
