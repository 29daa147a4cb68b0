"""The best path of each frame, for a batch of frames at once: one in each lane of a vector.

A frame's *window* holds its own symbols and a margin on each side. The margins' bits are taken to be
unknown, so they reduce to a cost for each state at the frame's two ends.

A branch costs |m|^2 - 2 Re(y m*), which is its squared distance from the sample y but for a constant.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import LANES, aligned_zeros, load, maximum, minimum, splat, store, where
from ..._support.checks import Array
from ...modem import Trellis

MARGIN = 32  # symbols on each side of a frame in a stream: paths have usually merged within ten
_LARGEST_SAMPLE = 1e15  # times the signal's size. A larger one is erased, so that no sum can overflow float32


class Branches(NamedTuple):
    """A trellis, scaled to a signal of unit power."""

    bits: int  # per symbol
    states: int
    labels: Array
    terms: Array  # float32, by branch: the factors of a sample's real part, imaginary part and presence
    scale: float  # of the samples


class Window(NamedTuple):
    """Where a frame lies in its window, and the states at the window's ends."""

    before: int
    symbols: int
    after: int
    first_costs: Array
    last_costs: Array


class Paths(NamedTuple):
    """Scratch space. The last axis is the frame, and a step counts the frame's own symbols."""

    samples: Array  # by place in the window: real part, imaginary part, and 1 unless it is erased
    so_far: Array  # two rows used in turn, by state; in the end the first is the cost of the margin before
    to_go: Array  # by step and state: the least cost from there on
    choices: Array  # by step and state: the index that the best path from there takes
    gaps: Array  # by step and state: how much more the second best costs
    best: Array  # by step: the best path's branch


def new_branches(trellis: Trellis) -> Branches:
    scale = trellis.energy**-0.5
    means = trellis.means * scale
    terms = np.column_stack([-2 * means.real, -2 * means.imag, np.abs(means) ** 2]).astype(np.float32)
    return Branches(trellis.bits, trellis.states, trellis.labels, terms, scale)


def new_paths(states: int, symbols: int) -> Paths:
    """Make room for frames of so many symbols, with margins."""

    def vectors(dtype: Any, *shape: int) -> Array:
        return aligned_zeros(int(np.prod(shape)) * LANES, dtype).reshape(*shape, LANES)

    steps = symbols + MARGIN
    return Paths(
        samples=vectors(np.float32, steps + MARGIN, 3),
        so_far=vectors(np.float32, 2, states),
        to_go=vectors(np.float32, steps + 1, states),
        choices=vectors(np.uint16, steps, states),
        gaps=vectors(np.float32, steps, states),
        best=vectors(np.uint16, symbols),
    )


@step
def take_window(
    branches: Branches, window: Window, samples: Array, first: int, paths: Paths, lane: int
) -> None:
    """Copy the window of the frame whose first symbol is `first`. What lies outside `samples` is erased."""
    scale = np.float32(branches.scale)
    for place in range(window.before + window.symbols + window.after):
        index = np.uint64(first - window.before + place)  # a negative one becomes huge
        sample = samples[index] if index < np.uint64(len(samples)) else np.complex64(np.nan)
        paths.samples[np.uint64(place), 0, np.uint64(lane)] = sample.real * scale
        paths.samples[np.uint64(place), 1, np.uint64(lane)] = sample.imag * scale


@step
def _mark_erasures(window: Window, paths: Paths) -> None:
    for place in range(window.before + window.symbols + window.after):
        rows = paths.samples[place]
        real, imag = load(rows[0], 0), load(rows[1], 0)
        is_present = real * real + imag * imag < _LARGEST_SAMPLE**2
        store(rows[0], 0, where(is_present, real, 0))
        store(rows[1], 0, where(is_present, imag, 0))
        store(rows[2], 0, where(is_present, splat(np.float32(1)), 0))


@step
def _costs(terms: Array, rows: Array) -> Any:
    return load(rows[0], 0) * terms[0] + load(rows[1], 0) * terms[1] + load(rows[2], 0) * terms[2]


@step
def cost_onward(branches: Branches, window: Window, paths: Paths, lane: int, at: int, branch: int) -> float:
    """Return the cost of a branch at the step `at`, and of the best way on from it."""
    terms, rows = branches.terms[branch], paths.samples[window.before + at]
    own = rows[0, lane] * terms[0] + rows[1, lane] * terms[1] + rows[2, lane] * terms[2]
    return own + paths.to_go[at + 1, branch & (branches.states - 1), lane]


@step
def _fill(rows: Array, costs: Array) -> None:
    for state in range(len(rows)):
        store(rows[state], 0, splat(costs[state]))


@step
def _subtract(rows: Array, least: Any) -> None:
    """Costs are kept near zero, so that one huge sample does not swamp the others."""
    for state in range(len(rows)):
        store(rows[state], 0, load(rows[state], 0) - least)


@step
def _pass_margin_before(branches: Branches, window: Window, paths: Paths) -> None:
    _fill(paths.so_far[window.before & 1], window.first_costs)
    for place in range(window.before):
        left = window.before - place
        before, after = paths.so_far[left & 1], paths.so_far[~left & 1]
        least = splat(np.float32(np.inf))
        for state in range(branches.states):
            best = splat(np.float32(np.inf))
            for branch in range(state, len(branches.terms), branches.states):
                own = _costs(branches.terms[branch], paths.samples[place])
                best = minimum(own + load(before[branch >> branches.bits], 0), best)
            store(after[state], 0, best)
            least = minimum(best, least)
        _subtract(after, least)


@step
def _pass_backwards(branches: Branches, window: Window, paths: Paths) -> None:
    steps = window.symbols + window.after
    _fill(paths.to_go[steps], window.last_costs)
    for at in range(steps - 1, -1, -1):
        least = splat(np.float32(np.inf))
        for state in range(branches.states):
            best = second = splat(np.float32(np.inf))
            choice = splat(np.uint16(0))
            for index in range(1 << branches.bits):
                branch = state << branches.bits | index
                own = _costs(branches.terms[branch], paths.samples[window.before + at])
                cost = own + load(paths.to_go[at + 1, branch & (branches.states - 1)], 0)
                choice = where(cost < best, splat(np.uint16(index)), choice)
                second = minimum(maximum(cost, best), second)
                best = minimum(cost, best)
            store(paths.to_go[at, state], 0, best)
            store(paths.choices[at, state], 0, choice)
            store(paths.gaps[at, state], 0, second - best)
            least = minimum(best, least)
        _subtract(paths.to_go[at], least)


@step
def cost_through(paths: Paths, lane: int, state: int) -> float:
    """Return the cost of the best path on which the frame begins in `state`."""
    return paths.so_far[0, state, lane] + paths.to_go[0, state, lane]


@step
def _trace(branches: Branches, window: Window, paths: Paths, frames: int) -> None:
    """The frames are the inner loop, so that no look-up has to wait for the one before."""
    shift, mask = np.uint64(branches.bits), np.uint64(branches.states - 1)
    for lane in range(frames):
        first = 0
        for state in range(branches.states):
            if cost_through(paths, lane, state) < cost_through(paths, lane, first):
                first = state
        paths.best[0, lane] = first << branches.bits | paths.choices[0, first, lane]
    for at in range(1, window.symbols):
        earlier, own, choices = paths.best[at - 1], paths.best[at], paths.choices[at]
        for lane in range(np.uint64(frames)):
            state = earlier[lane] & mask
            own[lane] = state << shift | choices[state, lane]


@step
def find_best_paths(branches: Branches, window: Window, paths: Paths, frames: int) -> None:
    """Fill `paths` from its samples, which the first `frames` lanes hold."""
    _mark_erasures(window, paths)
    _pass_margin_before(branches, window, paths)
    _pass_backwards(branches, window, paths)
    _trace(branches, window, paths, frames)
