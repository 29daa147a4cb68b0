"""The Decoder, its result, and one kernel a search method."""

from ._algorithms import ALGORITHMS, answers_version
from ._callbacks import decoder_callback, encoder_callback
from ._decoder import Decoder
from ._result import DecodeResult
from ._settings import MAX_QUERIES

__all__ = ["ALGORITHMS", "MAX_QUERIES", "DecodeResult", "Decoder"]
