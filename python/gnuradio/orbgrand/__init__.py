"""GNU Radio blocks for GRAND decoding. The decoders themselves are in the `orbgrand` package.

Soft bits are float32 ln P(1)/P(0): positive means 1. Bits are one a byte unless a block packs them.
"""

from orbgrand import ALGORITHMS, Code, __version__, code

from ._adsb_receiver import adsb_receiver
from ._awgn_channel import awgn_channel
from ._bler_plot import bler_plot
from ._bler_sink import bler_sink
from ._decoder import decoder
from ._encoder import encoder
from ._fec import fec_decoder, fec_encoder
from ._fm_audio_source import fm_audio_source
from ._hdlc_deframer import hdlc_deframer
from ._link_receiver import link_receiver
from ._link_transmitter import link_transmitter
from ._packet_receiver import packet_receiver
from ._pdu_decoder import pdu_decoder
from ._pdu_encoder import pdu_encoder
from ._radio import radio_sink, radio_source
from ._soft_demapper import soft_demapper
from ._test_frame_source import test_frame_source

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
    "hdlc_deframer",
    "link_receiver",
    "link_transmitter",
    "packet_receiver",
    "pdu_decoder",
    "pdu_encoder",
    "radio_sink",
    "radio_source",
    "soft_demapper",
    "test_frame_source",
]
