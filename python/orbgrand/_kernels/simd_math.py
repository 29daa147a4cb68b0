"""exp and ln of float32 vectors, in plain arithmetic that gives the same bits on every machine."""

from typing import Any

import numpy as np

from .jit import step
from .simd import ONE_BITS, as_float32, float_bits

LEAST_EXPONENT = -24.0  # that `exponential` takes; float32 sums cannot tell such odds from zero


@step
def exponential(exponent: Any) -> Any:
    """Return exp of exponents within +-24: a short series, squared five times."""
    small = exponent * (1 / 32)
    value = (((small * (1 / 5040) + 1 / 720) * small + 1 / 120) * small + 1 / 24) * small + 1 / 6
    value = ((value * small + 1 / 2) * small + 1) * small + 1
    for _ in range(5):
        value = value * value
    return value


@step
def logarithm(value: Any) -> Any:
    """Return ln of values within exp(+-24). A float's bits are its logarithm to 0.06; a series refines it."""
    rough = as_float32(float_bits(value) - ONE_BITS) * (np.log(2) / 2**23)
    excess = value / exponential(rough) - 1
    return rough + (((excess * -0.25 + 1 / 3) * excess - 0.5) * excess + 1) * excess
