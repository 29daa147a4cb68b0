"""A burst's carrier, from its symbols raised to the power that removes the modulation.

Symbols are summed in groups. The groups are smoothed from both sides, over the span that best predicts a
group from its neighbours: long at a low Eb/N0, and short under phase noise.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.jit import step
from .._kernels.simd import LANES, load, minimum, padded, splat, store
from .._support.checks import Array

GROUP = 8  # symbols
_DECAYS = np.array([0.98, 0.95, 0.89, 0.78, 0.6, 0.35])  # from one group to the next
_MEMORY = 0.8  # of the spans' scores, from one burst to the next
_MOST_GROUPS, _OFFSETS, _SPACING = 160, 192, 0.01  # of the search for an offset; radians a group


class Carrier(NamedTuple):
    order: int  # 2 for BPSK, 4 for QPSK
    raised: Array  # by symbol: rows of real and imaginary parts
    groups: Array
    forward: Array
    phase: Array  # by group
    strength: Array
    scores: Array  # by span
    turns: Array  # rows of cosines and sines, and of the power found, by offset


def new_carrier(order: int, symbols: int) -> Carrier:
    groups, angles = symbols // GROUP + 1, (np.arange(_OFFSETS) - _OFFSETS // 2) * _SPACING
    return Carrier(
        order,
        np.zeros((2, padded(symbols) + LANES), np.float32),
        np.zeros(groups, complex),
        np.zeros(groups, complex),
        np.zeros(groups),
        np.zeros(groups),
        np.zeros(len(_DECAYS)),
        np.array([np.cos(angles), np.sin(angles), angles], np.float32),
    )


@step
def remove_modulation(carrier: Carrier, symbols: Array, count: int) -> None:
    """Sum each group's symbols, of unit power and followed by zeros, with their angle multiplied."""
    for block in range(0, count, LANES):
        a, b = load(symbols[0], block), load(symbols[1], block)
        power = a * a + b * b + 1e-9
        weight = minimum(power, 4.0) / power  # an impulse counts no more than a strong symbol
        real, imag = a * a - b * b, a * b * 2
        if carrier.order == 4:
            real, imag, weight = imag * imag - real * real, real * imag * -2, weight / power
        store(carrier.raised[0], block, real * weight)
        store(carrier.raised[1], block, imag * weight)
    for group in range(-(-count // GROUP)):
        along = across = np.float32(0)
        for symbol in range(GROUP):
            at = np.uint64(group * GROUP + symbol)
            along, across = along + carrier.raised[0, at], across + carrier.raised[1, at]
        carrier.groups[group] = complex(along, across)


@step
def find_offset(carrier: Carrier, count: int, margin: float) -> float:
    """Return the offset, in radians a symbol, of the strongest line; 0 unless it wins by `margin` times."""
    turns = carrier.turns
    for block in range(0, _OFFSETS, LANES):
        cosine, sine = load(turns[0], block), load(turns[1], block)
        real = imag = splat(np.float32(0))
        for group in range(min(count // GROUP, _MOST_GROUPS)):
            value = carrier.groups[group]
            real, imag = real * cosine - imag * sine + value.real, real * sine + imag * cosine + value.imag
        store(turns[2], block, real * real + imag * imag)
    best, height = _OFFSETS // 2, turns[2, _OFFSETS // 2] * margin
    for offset in range(_OFFSETS):
        if turns[2, offset] > height:
            best, height = offset, turns[2, offset]
    return (best - _OFFSETS // 2) * _SPACING / (GROUP * carrier.order)


@step
def _neighbours(carrier: Carrier, groups: int, decay: float) -> float:
    """Put the weighted sum of each group's neighbours in `forward`, and return how well they predict it."""
    total, score = 0j, 0.0
    for group in range(groups):
        carrier.forward[group] = total
        total += carrier.groups[group]
        total = complex(total.real * decay, total.imag * decay)
    total = 0j
    for group in range(groups - 1, -1, -1):
        own, others = carrier.groups[group], carrier.forward[group] + total
        carrier.forward[group] = others
        score += (own.real * others.real + own.imag * others.imag) / math.sqrt(
            others.real**2 + others.imag**2 + 1e-30
        )
        total = complex((total.real + own.real) * decay, (total.imag + own.imag) * decay)
    return score


@step
def follow_phase(carrier: Carrier, count: int) -> float:
    """Fill `phase`, but for a multiple of 2 pi / order, and return its mean slope in radians a symbol."""
    groups, best = -(-count // GROUP), 0
    for span in range(len(_DECAYS)):
        carrier.scores[span] = _MEMORY * carrier.scores[span] + _neighbours(carrier, groups, _DECAYS[span])
        best = span if carrier.scores[span] > carrier.scores[best] else best
    _neighbours(carrier, groups, _DECAYS[best])
    angle = 0.0
    for group in range(groups):
        line = carrier.forward[group] + carrier.groups[group]
        change = math.atan2(line.imag, line.real) - angle
        angle += change - 2 * np.pi * math.floor(change / (2 * np.pi) + 0.5)
        carrier.phase[group], carrier.strength[group] = angle / carrier.order, line.real**2 + line.imag**2
    return (carrier.phase[groups - 1] - carrier.phase[0]) / count


@step
def anchor(carrier: Carrier, correlation: complex, middle: int, start: int, count: int) -> None:
    """Settle the ambiguity, from group `start` on, by a preamble's correlation around the symbol `middle`."""
    unit = 2 * np.pi / carrier.order
    miss = math.atan2(correlation.imag, correlation.real) - carrier.phase[middle // GROUP]
    turn = unit * math.floor(miss / unit + 0.5)
    for group in range(start, -(-count // GROUP)):
        carrier.phase[group] += turn


@step
def weakest_group(carrier: Carrier, start: int, stop: int) -> int:
    """Return where, between two symbols, the phase is likeliest to have slipped."""
    weakest = start // GROUP
    for group in range(start // GROUP, stop // GROUP):
        weakest = group if carrier.strength[group] < carrier.strength[weakest] else weakest
    return weakest


@step
def spread_phase(carrier: Carrier, count: int) -> None:
    """Put each symbol's carrier in `raised`."""
    for group in range(-(-count // GROUP)):
        angle = np.float32(carrier.phase[group])
        cosine, sine = np.cos(angle), np.sin(angle)
        for symbol in range(GROUP):
            at = np.uint64(group * GROUP + symbol)
            carrier.raised[0, at], carrier.raised[1, at] = cosine, sine


@step
def rotate(carrier: Carrier, symbols: Array, count: int, sense: float) -> None:
    """Take the carrier off the symbols (`sense` -1), or put it on (+1)."""
    for block in range(0, count, LANES):
        a, b = load(symbols[0], block), load(symbols[1], block)
        cosine, sine = load(carrier.raised[0], block), load(carrier.raised[1], block) * sense
        store(symbols[0], block, a * cosine - b * sine)
        store(symbols[1], block, a * sine + b * cosine)
