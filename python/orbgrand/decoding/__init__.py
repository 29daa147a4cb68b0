"""The Decoder, its result, and one kernel a search method."""

from ._algorithms import ALGORITHMS
from ._algorithms import answers_version as answers_version
from ._decoder import Decoder
from ._result import DecodeResult
from ._settings import MAX_QUERIES

__all__ = ["ALGORITHMS", "MAX_QUERIES", "DecodeResult", "Decoder"]
