"""Soft-decision GRAND decoders for any short binary linear code.

Soft bits are float32 ln P(1)/P(0): positive means 1. Bits are uint8, one per byte.

>>> import orbgrand
>>> code = orbgrand.code("bch:15,7")
>>> llr = 4.0 * code.encode([1, 0, 1, 1, 0, 0, 1]) - 2
>>> llr[0] = -0.3
>>> orbgrand.Decoder(code).decode(llr).messages.tolist()
[1, 0, 1, 1, 0, 0, 1]
"""

from ._support.version import VERSION as __version__
from .codes import Code, code
from .decoding import ALGORITHMS, MAX_QUERIES, Decoder, DecodeResult, SequenceDecoder

__all__ = [
    "ALGORITHMS",
    "MAX_QUERIES",
    "Code",
    "DecodeResult",
    "Decoder",
    "SequenceDecoder",
    "__version__",
    "code",
]
