"""The test link, and the radios at its ends."""

from ._link_receiver import link_receiver
from ._link_transmitter import link_transmitter
from ._radio import radio_sink, radio_source
