"""Which rival each of a decoder's errors is blamed on.

Any rule leaves the estimate unbiased, if it looks only at the frame and the sent word. But an error that lies
near a rival and is not blamed on it is left to the random parts, which all but never draw it. The estimate
then comes out far too low, and nothing in its weights shows that. So the rule follows the cause:

- A wrong word is blamed on itself, whether it is given out or rejected.
- Where the sent word is found but rejected, the likeliest other word that the decoder lists is blamed.
- An abandoned frame is blamed on no rival: the search has run out before it came to any codeword.

The last does not hold for `turbo`, which may also waver between the sent word and a rival, and has no list to
name it by. The rate of such frames is estimated apart, and makes a result unreliable if it matters.
"""

import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._support.checks import Array
from ...codes import Code
from ...decoding import TURBO, Decoder, DecodeResult


def _rejection_margin(min_confidence: float) -> float:
    if min_confidence <= 0.5:
        return 0.0
    # A confidence within rounding of 1 passes even a threshold of 1.
    return math.log(min_confidence / max(1 - min_confidence, sys.float_info.epsilon / 2))


class Blame:
    """The rule, for a decoder with these keywords.

    Attributes:
        margin: the LLR by which the sent word must beat a rival for the frame to be decoded: ln(t / (1 - t))
            for a `min_confidence` of t, and at least 0.
        abandons_near_rivals: whether a rival may cause an abandoned frame, though none is blamed.
    """

    def __init__(self, code: Code, options: Mapping[str, Any]) -> None:
        self.margin = _rejection_margin(options["min_confidence"])
        self.abandons_near_rivals = options["algorithm"] == TURBO
        # A rejected frame holds only its hard decision. The same decoder, rejecting nothing, shows the cause.
        self._lenient: Decoder | None = None
        if options["min_confidence"]:
            lenient_options: dict[str, Any] = {**options, "min_confidence": 0.0, "list_size": 2}
            self._lenient = Decoder(code, **lenient_options)

    def rivals(self, sent: Array, llr: Array, result: DecodeResult, rows: Array) -> Array:
        """Return, for the errors in `rows`, where each one's rival differs from the sent word, or zeros."""
        rivals = result.codewords[rows] ^ sent[rows]
        rivals[~result.decoded[rows]] = 0
        is_rejected = result.rejected[rows]
        if is_rejected.any():
            rejected = rows[is_rejected]
            rivals[is_rejected] = self._rivals_of_rejected(sent[rejected], llr[rejected])
        return rivals

    def _rivals_of_rejected(self, sent: Array, llr: Array) -> Array:
        assert self._lenient is not None
        result = self._lenient.decode(llr)
        assert result.list_codewords is not None and result.list_probabilities is not None
        listed = result.list_codewords ^ sent[:, None]
        listed[result.list_probabilities == 0] = 0  # a place that is not filled
        found, likeliest, second = result.codewords ^ sent, listed[:, 0], listed[:, 1]
        likeliest_other = np.where(likeliest.any(axis=1, keepdims=True), likeliest, second)
        return np.where(found.any(axis=1, keepdims=True), found, likeliest_other)
