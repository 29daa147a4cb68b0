"""Undoing slips of the carrier's phase, by the code.

In a deep fade the phase can slip by a quarter turn, or for BPSK by half a turn. The symbols look as clean
afterwards, but their frames are no codewords until they are turned back. So each frame is tried in each
turn, and the likeliest run of turns is taken.

Where all ones is a codeword, as in a BCH code, half a turn does not show. The two quarter turns then tie, and
the one is taken that the tracker's own repair suggests.
"""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.jit import kernel
from .._support.checks import Array
from ..codes import Code

# In nats. A frame that is a codeword by chance says ln 2 for each check, so one frame of 14 checks is not
# enough to turn it alone, and two in a row at a burst's end are.
_SLIP_COST = 12.0
_MOST_CHECKS = 64  # more say nothing more
_TIE_BREAKER = 1.001  # a factor on a score, near enough to 1 to decide only between equals
_QUARTER_TURNS = np.array([1, 1j, -1, -1j], np.complex64)


class Repair(NamedTuple):
    """A slip that the tail has shown, and that has been undone from where it was likeliest."""

    symbol: int = 0  # of the payload
    turns: int = 0  # quarter turns, or for BPSK half turns, by which the symbols from there on were turned


def are_codewords(code: Code, soft_bits: Array) -> Array:
    """Return for each frame whether its hard decision is a codeword."""
    hard = (soft_bits > 0).view(np.uint8)
    return (code.encode(code.messages(hard)) == hard).all(axis=-1)


@kernel
def _choose_turns(scores: Array, turns: Array) -> None:
    """Find the run with the highest sum (Viterbi). `scores`, by frame and turn, are used up."""
    for turn in range(1, scores.shape[1]):
        scores[0, turn] -= _SLIP_COST  # the head gives the first phase
    for frame in range(len(scores)):
        turns[frame] = 0
        for turn in range(scores.shape[1]):
            if frame:
                after_slip = scores[frame - 1, turns[frame - 1]] - _SLIP_COST
                scores[frame, turn] += max(scores[frame - 1, turn], after_slip)
            if scores[frame, turn] > scores[frame, turns[frame]]:
                turns[frame] = turn
    for frame in range(len(scores) - 2, -1, -1):
        if scores[frame, turns[frame + 1]] >= scores[frame, turns[frame]] - _SLIP_COST:
            turns[frame] = turns[frame + 1]


def without_slips(code: Code, scrambled: Array, signs: Array, axes: int, repair: Repair) -> Array:
    """Return the descrambled soft bits of a burst's whole frames. The scrambler has these `signs`."""
    frames = len(scrambled) // code.n
    as_it_is = (scrambled * signs[: len(scrambled)])[: frames * code.n]
    failed = ~are_codewords(code, as_it_is.reshape(frames, code.n))
    evidence = min(code.n - code.k, _MOST_CHECKS) * math.log(2)
    if np.count_nonzero(failed) * evidence < 2 * _SLIP_COST:  # too few to turn, but for a burst's last
        return as_it_is
    if axes == 1:
        turned = np.array([scrambled, -scrambled])
    else:
        turned = (_QUARTER_TURNS[:, None] * scrambled.view(np.complex64)).view(np.float32)
    tried = (turned * signs[: len(scrambled)])[:, : frames * code.n].reshape(len(turned), frames, code.n)
    scores = are_codewords(code, tried).T * evidence
    # If the repair came too late, frames before it lack its turn. If too early, those after have it wrongly.
    is_before = np.arange(frames) * code.n < repair.symbol * axes
    suggested_turns = np.where(is_before, repair.turns, -repair.turns) % len(turned)
    scores[np.arange(frames), suggested_turns] *= _TIE_BREAKER
    turns = np.zeros(frames, np.int64)
    _choose_turns(np.ascontiguousarray(scores), turns)
    return tried[turns, np.arange(frames)].ravel()
