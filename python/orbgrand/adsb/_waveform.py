"""The extended squitter on the air. Time is in chips of 0.5 us; a 1 is a pulse and then a gap."""

import numpy as np

from .._support.checks import Array

CODE = "crc:112,88,mode-s"
CHIP_RATE = 2e6
BITS = 112
PREAMBLE = np.array([1, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0], np.uint8)
CHIPS = len(PREAMBLE) + 2 * BITS
FORMATS = np.array([[1, 0, 0, 0, 1], [1, 0, 0, 1, 0]], np.uint8)  # the first bits of DF17 and DF18

PHASES = 64  # times within a chip that are told apart
_REACH = 4  # chips either side into which a pulse leaks
# The modelled receivers, as widths of Gaussians in chips. They are tuned choices that span sharp to soft.
_SINC_TAPER = 3  # brings the sharp filter's ringing down within _REACH
_GAUSSIAN_WIDTHS = 0.15, 0.4


def chips_of(bits: Array) -> Array:
    """Return the chips of a preamble followed by `bits`, where an unknown bit is 0.5."""
    return np.concatenate([PREAMBLE, np.stack([bits, 1 - bits], axis=1).ravel()])


def filters(chips_per_sample: float) -> Array:
    """Return receivers' impulse responses.

    The first cuts sharply at half the sample rate, as most do; the others are a wide and a soft one.
    """
    times = np.arange(-_REACH * PHASES, _REACH * PHASES + 1) / PHASES
    sharp = np.sinc(times / chips_per_sample) * np.exp(-((times / _SINC_TAPER) ** 2))
    responses = np.array([sharp, *(np.exp(-((times / width) ** 2) / 2) for width in _GAUSSIAN_WIDTHS)])
    return responses / responses.sum(axis=1, keepdims=True)


def envelope(bits: Array, response: Array) -> Array:
    """Return a frame's opening after a filter, at PHASES times a chip from its start."""
    return np.convolve(np.repeat(chips_of(bits), PHASES), response, "same")
