"""What the first items of a stream show: a noise or a level that is set wrongly, and missing signs."""

import math
from collections.abc import Callable

import numpy as np

from .._support.checks import Array
from ..modem import MODULATIONS, constellation
from ._setups import Chain, ChannelSetup, EncoderSetup, SenderSetup

_JUDGED = 1024  # symbols
_MOST_COUNTED_POINTS = 64  # all of which so many random symbols are sure to show
_ENERGY_TOLERANCE = 0.1
_SHAPED_CORRELATION = 0.4  # of neighbouring samples. At two samples per symbol it is about 0.6
_LEAST_ERROR_DB = 0.05
_UNSIGNED = 2000  # symbols: a stream may open with a run of one level
_LEVEL_BLOCK = 64  # symbols, whose power tells a signal from a pause
_LEVEL_PATIENCE = 2**17  # symbols, after which no signal is waited for
_LOUD = 2.0  # times the noise power: a block of noise alone all but never has so much
_LEVEL_TOLERANCE = 1.5  # a factor on the amplitude, from which on frames are lost that a right one saves


def _ebn0_error(set_energy: float, true_energy: float) -> str:
    """Say how far the Eb/N0 is from its setting, or return ""."""
    error_db = 10 * math.log10(true_energy / set_energy)
    if abs(error_db) < _LEAST_ERROR_DB:
        return ""
    return f"the true Eb/N0 is {abs(error_db):.1f} dB {'above' if error_db > 0 else 'below'} its setting"


def _name_for(points: int) -> str:
    names = [name for name in MODULATIONS if len(constellation(name).points) == points]
    return f', such as "{names[0]}"' if names else ""


def _sender_hint(setup: ChannelSetup, sender: SenderSetup) -> str:
    error = _ebn0_error(setup.bit_energy, sender.bit_energy)
    if not error:
        return ""
    if sender.is_shaped:
        return f'behind this Link Transmitter {error}: set Constellation to "auto"'
    size = len(sender.constellation.points)
    return f"the mapper has another constellation, so {error}: give this block the same{_name_for(size)}"


def _symbols_hint(setup: ChannelSetup, symbols: Array) -> str:
    powers = np.abs(setup.constellation.points) ** 2
    power = float(np.mean(np.abs(symbols) ** 2))
    levels = len(np.unique(symbols))
    correlation = abs(np.vdot(symbols[:-1], symbols[1:])) / len(symbols)
    if levels > _MOST_COUNTED_POINTS and correlation > _SHAPED_CORRELATION * power:
        return (
            "the input has several samples per symbol, and this block takes each for a symbol. The Eb/N0 is "
            f"right only if the samples of one symbol sum to an energy of {powers.mean():.3g}; "
            f"each has {power:.3g}"
        )
    is_another_size = len(powers) < levels <= _MOST_COUNTED_POINTS and levels.bit_count() == 1
    if is_another_size and (error := _ebn0_error(setup.bit_energy, power / math.log2(levels))):
        return (
            f"the symbols take {levels} values, and this block's constellation has {len(powers)}, "
            f"so {error}: give it the constellation that is sent{_name_for(levels)}"
        )
    if len(np.unique(np.abs(symbols).round(4))) > max(len(powers), _MOST_COUNTED_POINTS):
        return ""  # they fade, and so few say nothing of their mean energy
    if not (1 - _ENERGY_TOLERANCE) * powers.min() <= power <= (1 + _ENERGY_TOLERANCE) * powers.max():
        return (
            f"the symbols' energy is {power:.3g}, not {powers.mean():.3g}, "
            "so the Eb/N0 is wrong: give this block the constellation that is sent"
        )
    return ""


class ChannelWatch:
    """Says once if the AWGN channel's noise does not give the Eb/N0 that it is set to."""

    def __init__(self, setup: ChannelSetup, chain: Chain, report: Callable[[str], None]) -> None:
        self._setup = setup
        self._report = report
        self._first = np.empty(0, np.complex64)
        encoder = chain.before(EncoderSetup)
        if encoder and setup.code and (error := _ebn0_error(1 / setup.code.rate, 1 / encoder.code.rate)):
            report(
                f"the encoder's code is {encoder.code.name}, and this block's {setup.code.name}, so {error}"
            )
        sender = chain.before(SenderSetup)
        hint = _sender_hint(setup, sender) if sender else ""
        if hint:
            report(hint)
        self._is_over = bool(hint or (sender and sender.is_shaped))

    def see(self, symbols: Array) -> None:
        if self._is_over:
            return
        self._first = np.concatenate([self._first, symbols[: _JUDGED - len(self._first)]])
        self._is_over = len(self._first) == _JUDGED
        if self._is_over and (hint := _symbols_hint(self._setup, self._first)):
            self._report(hint)


class LevelWatch:
    """Says once if a signal lacks the power of its taps, which a given noise power takes it to have."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._waiting = np.empty(0, np.complex64)
        self._powers: list[float] = []  # of the signal, in the blocks that have any
        self._patience = _LEVEL_PATIENCE

    def see(self, symbols: Array, expected_power: float, noise_power: float) -> None:
        if self._patience <= 0:
            return
        self._patience -= len(symbols)
        waiting = np.concatenate([self._waiting, symbols])
        whole, self._waiting = np.split(waiting, [len(waiting) // _LEVEL_BLOCK * _LEVEL_BLOCK])
        powers = np.square(np.abs(whole), dtype=float).reshape(-1, _LEVEL_BLOCK).mean(axis=1)
        self._powers.extend(powers[np.isfinite(powers) & (powers > _LOUD * noise_power)] - noise_power)
        if len(self._powers) * _LEVEL_BLOCK < _JUDGED:
            return
        self._patience = 0
        factor = math.sqrt(np.median(self._powers) / expected_power)
        if not 1 / _LEVEL_TOLERANCE < factor < _LEVEL_TOLERANCE:
            self._report(
                f"the signal's amplitude is {factor:.2g} times what Taps and the constellation give: "
                "scale the taps by that, or set Noise Power to None"
            )


class SignWatch:
    """Says once if a stream of soft symbols has no negative one."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._positive = 0
        self._is_over = False

    def see(self, soft: Array) -> None:
        if self._is_over:
            return
        self._positive += np.count_nonzero(soft > 0)
        if (soft < 0).any():
            self._is_over = True
        elif self._positive > _UNSIGNED:
            self._is_over = True
            self._report(
                "no symbol is negative. The input must be signed soft symbols, from before any slicer"
            )
