"""A coded stream, from its source to the count of its errors."""

from ._awgn_channel import awgn_channel
from ._bler_plot import bler_plot
from ._bler_sink import bler_sink
from ._decoder import decoder
from ._encoder import encoder
from ._frame_sync import frame_sync
from ._mapper import mapper
from ._ofdm_demapper import ofdm_soft_demapper
from ._sequence_decoder import sequence_decoder
from ._soft_demapper import soft_demapper
from ._test_frame_source import test_frame_source
