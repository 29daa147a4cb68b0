"""The Decoder, its options and its result. The searches are in the packages below."""

from ._algorithms import (
    ALGORITHMS,
    TURBO,
    answers_version,
    ml_falls_short,
    ml_lists_reach,
    propagates,
    suitable_algorithms,
)
from ._counters import Totals
from ._decoder import Decoder
from ._result import FOUND, DecodeResult
from ._settings import MAX_QUERIES
from .guessing import Ranking, new_ranking, rank_up_to, sort_blocks, take_reliabilities
from .information_sets import draw_light_words
from .propagation import ml_propagates
from .running import (
    Callback,
    array_at,
    c_function,
    c_workspace,
    decode_frame,
    decoder_callback,
    encoder_callback,
    read_state,
)
from .sequences import MARGIN, SEQUENCE, SEQUENCE_QUERIES, SequenceDecoder

__all__ = ["ALGORITHMS", "MAX_QUERIES", "DecodeResult", "Decoder", "SequenceDecoder"]
