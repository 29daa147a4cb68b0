"""Undoing slips of the carrier's phase, by the code.

In a deep fade the phase can slip by a quarter turn, or for BPSK by half a turn. The symbols look as clean
afterwards, but their frames are no codewords until they are turned back. So each frame is tried in each
turn, and the likeliest run of turns is taken.
"""

import math

import numpy as np

from .._kernels.jit import kernel
from .._support.checks import Array
from ..codes import Code

# In nats. A frame that is a codeword by chance says ln 2 for each check, so one frame of 14 checks is not
# enough to turn it alone, and two in a row at a burst's end are.
_SLIP_COST = 12.0
_MOST_CHECKS = 64  # more say nothing more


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


def without_slips(code: Code, scrambled: Array, signs: Array, axes: int) -> Array:
    """Return the descrambled soft bits of a burst's whole frames. The scrambler has these `signs`."""
    turned = [scrambled, -scrambled]
    if axes == 2:
        quarter = (scrambled.view(np.complex64) * np.complex64(1j)).view(np.float32)
        turned += [quarter, -quarter]
    frames = len(scrambled) // code.n
    tried = (np.array(turned) * signs[: len(scrambled)])[:, : frames * code.n].reshape(
        len(turned), frames, code.n
    )
    evidence = min(code.n - code.k, _MOST_CHECKS) * math.log(2)
    turns = np.zeros(frames, np.int64)
    if frames:
        _choose_turns(np.ascontiguousarray(are_codewords(code, tried).T * evidence), turns)
    return tried[turns, np.arange(frames)].ravel()
