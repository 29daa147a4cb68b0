"""Codes made of rows of Arikan's transform: Reed-Muller, CRC-aided polar and PAC."""

import numpy as np

from .._support.checks import Array
from ._arguments import Arguments, no_such_code
from ._code import Code
from ._crc import crc_code
from ._crc_names import named_crc
from ._nr_reliability import RELIABILITY_ORDER


def _power_of_two(family: str, n: int, most: int) -> None:
    if n & (n - 1) or n > most:
        below = min(1 << (n.bit_length() - 1), most)
        nearest = f"{below}, {2 * below}" if below < most else str(most)
        raise ValueError(
            f"a {family} code's length is a power of two up to {most}, not {n}; nearest: {nearest}"
        )


def _transform(inputs: Array) -> Array:
    """Multiply rows by the Kronecker power of [[1, 0], [1, 1]], without bit reversal."""
    words = inputs.copy()
    for level in range(words.shape[1].bit_length() - 1):
        halves = words.reshape(len(words), -1, 2, 1 << level)
        halves[:, :, 0] ^= halves[:, :, 1]
    return words


def _placed(rows: Array, chosen: Array, n: int) -> Array:
    inputs = np.zeros((len(rows), n), np.uint8)
    inputs[:, np.sort(chosen)] = rows
    return inputs


def _by_reliability(n: int) -> Array:
    return np.array([row for row in RELIABILITY_ORDER if row < n])


def _ones(rows: Array) -> Array:
    return np.array([int(row).bit_count() for row in rows])


def reed_muller(arguments: Arguments) -> Code:
    """rm:n,k. The message weights the heaviest rows of the transform, in order."""
    n, k = arguments.size()
    _power_of_two("Reed-Muller", n, 8192)
    ones = _ones(np.arange(n))
    least_ones = {int((ones >= least).sum()): least for least in range(1, n.bit_length())}
    if k not in least_ones:
        raise no_such_code("Reed-Muller", n, k, list(least_ones))
    chosen = np.flatnonzero(ones >= least_ones[k])
    code = Code.from_generator(_transform(_placed(np.eye(k, dtype=np.uint8), chosen, n)))
    code._designed_distance = 2 ** least_ones[k]
    return code


def polar(arguments: Arguments) -> Code:
    """polar:n,k[,crc=NAME]: k message bits and their CRC on the most reliable rows of 5G NR's order."""
    n, k = arguments.size()
    _power_of_two("polar", n, len(RELIABILITY_ORDER))
    name = arguments.text("crc") or "5g-11"
    outer = np.eye(k, dtype=np.uint8)  # the generator of the message with its CRC
    if name != "none":
        crc = named_crc(name, 0)
        if crc.init or crc.xor_out or crc.reflect_in or crc.reflect_out:
            raise ValueError(
                f"a polar CRC has no initial value, final XOR or reflection, as {name} has; try 5g-11"
            )
        if k + crc.width > n:
            raise ValueError(
                f"{k} message bits and the CRC {name} do not fit in {n}; try crc=5g-6 or crc=none"
            )
        outer = crc_code(crc, name, k + crc.width).G
    chosen = _by_reliability(n)[-outer.shape[1] :]
    return Code.from_generator(_transform(_placed(outer, chosen, n)))


def pac(arguments: Arguments) -> Code:
    """pac:n,k[,poly=0o133][,profile=rm|5g]: Arikan's polarisation-adjusted convolutional code."""
    n, k = arguments.size()
    _power_of_two("PAC", n, len(RELIABILITY_ORDER))
    taps = f"{arguments.polynomial('poly', 0o133):b}"
    if not taps.endswith("1"):
        raise ValueError("a PAC code's poly must be odd, such as 0o133")
    order = _by_reliability(n)
    if arguments.choice("profile", ("rm", "5g"), "rm") == "rm":
        order = order[np.argsort(_ones(order), kind="stable")]
    data = _placed(np.eye(k, dtype=np.uint8), order[-k:], n)
    convolved = np.zeros_like(data)
    for delay, tap in enumerate(taps[:n]):
        if tap == "1":
            convolved[:, delay:] ^= data[:, : n - delay]
    return Code.from_generator(_transform(convolved))
