"""Listing a frame's detours: the paths that leave its best path once, until they rejoin it or the frame ends.

A detour takes a branch that is not the best from its state, and then the best ones. On the way it may take
another such branch, which makes a new detour with the old one as its parent. So the list is its own queue.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._support.checks import Array
from ._viterbi import Branches, Paths, Window, cost_onward, cost_through

NONE = -1
_BEFORE_THE_FRAME = -1  # the step of a detour that begins in another state

DETOUR = np.dtype(
    [
        ("syndrome", "u8"),  # its change; until the detour has been walked, that of the steps before `at`
        ("cost", "f4"),  # above the best path's
        ("parent", "i4"),
        ("at", "i4"),  # the step of its last branch that is not the best
        ("branch", "i4"),  # that branch; before the frame, the state
        ("begin", "i4"),  # its first step
        ("end", "i4"),  # the first step after it
        ("next", "i4"),  # in its slot of the look-up table
    ],
    align=True,
)


class Frame(NamedTuple):
    """One lane of a batch."""

    branches: Branches
    window: Window
    paths: Paths
    lane: int
    columns: Array  # the syndrome of each bit of its symbols: zero for those of its neighbours
    gaps: Array  # by step: the cost of the cheapest way to leave the best path


@step
def _best_branch(frame: Frame, at: int, state: int) -> int:
    return state << frame.branches.bits | frame.paths.choices[at, state, frame.lane]


@step
def _state_on_best_path(frame: Frame, at: int) -> int:
    return frame.paths.best[at, frame.lane] >> frame.branches.bits


@step
def _syndrome_change(frame: Frame, at: int, branch: int) -> Any:
    bits, labels = frame.branches.bits, frame.branches.labels
    flipped = labels[branch] ^ labels[frame.paths.best[at, frame.lane]]
    change = np.uint64(0)
    for bit in range(bits):
        change ^= frame.columns[at * bits + bit] & -np.uint64(flipped >> (bits - 1 - bit) & 1)
    return change


@step
def _add(detours: Array, count: int, parent: int, at: int, branch: int, cost: float, syndrome: Any) -> int:
    """Return the new count, which goes on growing when the list is full."""
    if count < len(detours):
        detour = detours[count]
        detour.parent = parent
        detour.at = at
        detour.branch = branch
        detour.cost = cost
        detour.syndrome = syndrome
        detour.begin = at if parent == NONE else detours[parent].begin
    return count + 1


@step
def _branch_off(
    frame: Frame, detours: Array, count: int, parent: int, at: int, state: int, bound: float
) -> int:
    """Add the detours that leave a parent, or the best path, from `state`."""
    spent = np.float32(0) if parent == NONE else detours[parent].cost
    syndrome = np.uint64(0) if parent == NONE else detours[parent].syndrome
    best = _best_branch(frame, at, state)
    least = cost_onward(frame.branches, frame.window, frame.paths, frame.lane, at, best)
    for branch in range(state << frame.branches.bits, (state + 1) << frame.branches.bits):
        if branch != best:
            own = cost_onward(frame.branches, frame.window, frame.paths, frame.lane, at, branch)
            if spent + (own - least) < bound:
                count = _add(detours, count, parent, at, branch, spent + (own - least), syndrome)
    return count


@step
def _walk(frame: Frame, detours: Array, count: int, number: int, bound: float) -> int:
    """Follow a detour to its end, complete its record, and add its children."""
    detour = detours[number]
    at, branch = np.int64(detour.at), np.int64(detour.branch)
    while True:
        if at != _BEFORE_THE_FRAME:
            detour.syndrome ^= _syndrome_change(frame, at, branch)
        state = branch & (frame.branches.states - 1)
        at += 1
        if at == frame.window.symbols or state == _state_on_best_path(frame, at):
            detour.end = at
            return count
        if detour.cost + frame.paths.gaps[at, state, frame.lane] < bound:
            count = _branch_off(frame, detours, count, number, at, state, bound)
        branch = _best_branch(frame, at, state)


@step
def list_detours(frame: Frame, detours: Array, bound: float) -> int:
    """List all that cost less than `bound`, and return their number. If it is too many, the list is void."""
    count = 0
    first = _state_on_best_path(frame, 0)
    for state in range(frame.branches.states):
        cost = cost_through(frame.paths, frame.lane, state) - cost_through(frame.paths, frame.lane, first)
        if state != first and cost < bound:
            count = _add(detours, count, NONE, _BEFORE_THE_FRAME, state, cost, np.uint64(0))
    for at in range(frame.window.symbols):
        if frame.gaps[at] < bound:
            count = _branch_off(frame, detours, count, NONE, at, _state_on_best_path(frame, at), bound)
    walked = 0
    while walked < count <= len(detours):
        count = _walk(frame, detours, count, walked, bound)
        walked += 1
    return count


@step
def write_detour(frame: Frame, detours: Array, number: int, path: Array) -> None:
    """Put a detour's branches into `path`: its own last part, then the part that each ancestor gives it."""
    end = detours[number].end
    while number != NONE:
        detour = detours[number]
        branch = np.int64(detour.branch)
        if detour.at != _BEFORE_THE_FRAME:
            path[detour.at] = branch
        for at in range(detour.at + 1, end):
            branch = _best_branch(frame, at, branch & (frame.branches.states - 1))
            path[at] = branch
        end = detour.at
        number = detour.parent
