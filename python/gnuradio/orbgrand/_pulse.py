"""The link's root-raised-cosine pulse."""

import numpy as np
from gnuradio.filter import firdes

from orbgrand._support import checks
from orbgrand._support.checks import Array

_SPAN = 11  # symbols


def pulse_taps(samples_per_symbol: int, rolloff: float) -> Array:
    """Return the pulse, with unit energy."""
    rate = checks.whole("samples_per_symbol", samples_per_symbol, 2, 64)
    taps = np.array(
        firdes.root_raised_cosine(1, rate, 1, checks.real("rolloff", rolloff, 0.1, 1), _SPAN * rate + 1)
    )
    return taps / np.linalg.norm(taps)
