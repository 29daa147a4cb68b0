"""PDUs, and the receivers that give them."""

from ._adsb_receiver import adsb_receiver
from ._fm_audio_source import fm_audio_source
from ._hdlc_deframer import hdlc_deframer
from ._packet_receiver import packet_receiver
from ._pdu_decoder import pdu_decoder
from ._pdu_encoder import pdu_encoder
