"""The test link, and the radios at its ends."""

from ._data_receivers import link_file_receiver, link_pdu_receiver
from ._data_transmitters import link_file_transmitter, link_pdu_transmitter
from ._link_receiver import link_receiver
from ._link_transmitter import link_transmitter
from ._radio import radio_sink, radio_source
