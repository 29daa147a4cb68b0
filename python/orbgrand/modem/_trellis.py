"""The trellis of a channel with memory: echoes, differential coding, or both.

Each sample is the sum of taps[d] times the point that was sent d symbols ago, plus noise. A *state* is the
indices of the latest points, as digits with the newest lowest. A *branch* is a state with one more digit: it
leaves the state `branch >> bits`, and enters `branch % states`. It carries a label, and has a *mean*, the
sample that it gives without noise. With no memory there is one state, and a branch is a point.

Silence is no point, so it has no state. A signal that follows silence is instead made to look as if the
point of index 0 had been sent all along, by adding the echoes that this would have left. Its end is treated
likewise. Every step of the trellis is then the same.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.checks import Array
from ._constellation import Constellation
from ._differential import labels_by_index

MOST_STATES = 256  # 16QAM then has 4,096 branches, and takes some ten microseconds per symbol
_TAP_RANGE = 1e15  # the strongest tap lies within this factor of 1, so that float32 holds a sample's power
_OPENING_SYMBOLS = 16  # that show whether a stream follows silence: twice the longest memory


class Trellis(NamedTuple):
    bits: int  # per symbol
    states: int
    taps: Array
    labels: Array  # by branch
    sent: Array  # by delay and branch: the point
    means: Array  # by branch
    energy: float  # the mean power of a sample without noise
    least_distance: float  # the squared distance between two signals that differ least in one symbol


def checked_taps(taps: Any) -> Array:
    """Return complex taps. None, or none at all, stands for a channel without echoes."""
    array = checks.numeric("taps", 1 if taps is None else taps, "iufc").astype(complex)
    if array.ndim > 1:
        raise ValueError(f"taps must be one list of numbers, not of shape {array.shape}")
    if not array.size:
        return np.ones(1, complex)
    if not 1 / _TAP_RANGE < np.abs(array).max() < _TAP_RANGE:
        raise ValueError("taps must be finite, and not all zero")
    return array.ravel()


def _check_states(points: Constellation, taps: Array, digits: int) -> None:
    most_digits = int(math.log2(MOST_STATES)) // points.bits_per_symbol
    if digits <= most_digits:
        return
    size = len(points.points)
    if not most_digits:
        raise ValueError(
            f"{size} points with echoes or differential coding need more than the trellis's {MOST_STATES} "
            "states. Put a Linear Equalizer in front, and send without differential coding"
        )
    raise ValueError(
        f"{len(taps)} taps with {size} points need {size}^{digits} states, and the trellis has at most "
        f"{MOST_STATES}. Keep the strongest {most_digits + 1} taps in a row, at one sample per symbol, "
        "or put a Linear Equalizer in front"
    )


def _least_distance(points: Array) -> float:
    gaps = (np.abs(points - point) for point in points)
    return float(min(own[own > 0].min(initial=np.abs(points).max() * 2) for own in gaps)) ** 2


def new_trellis(points: Constellation, taps: Any, differential: bool) -> Trellis:
    taps = checked_taps(taps)
    digits = max(len(taps) - 1, int(checks.flag("differential", differential)))
    _check_states(points, taps, digits)
    size = len(points.points)
    branches = np.arange(size ** (digits + 1))
    indices = branches // size ** np.arange(digits + 1)[:, None] % size  # by delay
    by_index = points.points.astype(complex)
    labels = indices[0]
    if differential:
        label_of = labels_by_index(points)
        by_index = by_index[label_of]
        labels = label_of[(indices[0] - indices[1]) % size]
    sent = by_index[indices[: len(taps)]]
    means = taps @ sent
    return Trellis(
        bits=points.bits_per_symbol,
        states=size**digits,
        taps=taps,
        labels=labels.copy(),
        sent=sent,
        means=means,
        energy=float(np.mean(np.abs(means) ** 2)),
        least_distance=_least_distance(by_index) * float(np.sum(np.abs(taps) ** 2)),
    )


def opening_echoes(trellis: Trellis) -> Array:
    """Return what the first samples after silence lack."""
    return trellis.means[0] - trellis.sent[0, 0] * trellis.taps.cumsum()[:-1]


def as_lone_frames(trellis: Trellis, samples: Array) -> Array:
    """Return a copy of rows that have silence on both sides, as if they lay between symbols of index 0."""
    rows = samples.astype(np.complex64, order="C")
    opening = opening_echoes(trellis)
    rows[:, : len(opening)] += opening
    rows[:, rows.shape[1] - len(opening) :] += trellis.means[0] - opening
    return rows


def lone_frame_ends(trellis: Trellis) -> tuple[Array, Array]:
    """Return for each state whether such a row may begin in it, and whether it may end in it."""
    is_zero = np.arange(trellis.states) == 0
    has_echoes = len(trellis.taps) > 1
    return is_zero, is_zero if has_echoes else np.ones(trellis.states, bool)


def _least_cost(trellis: Trellis, samples: Array, costs: Array) -> float:
    """Return the squared distance to the nearest signal, given a cost for each first state."""
    for sample in samples:
        by_branch = np.repeat(costs, 2**trellis.bits) + np.abs(sample - trellis.means) ** 2
        costs = by_branch.reshape(-1, trellis.states).min(axis=0)
    return float(costs.min())


def follows_silence(trellis: Trellis, samples: Array) -> bool:
    """Whether a stream with echoes begins with its signal, as behind a filter, and not in the midst of it."""
    opening = opening_echoes(trellis)
    first = samples[:_OPENING_SYMBOLS].astype(complex)
    if not len(opening) or not len(first) or not np.isfinite(first).all():
        return False
    in_the_midst = _least_cost(trellis, first, np.zeros(trellis.states))
    first[: len(opening)] += opening[: len(first)]
    after_silence = _least_cost(trellis, first, np.where(lone_frame_ends(trellis)[0], 0, np.inf))
    noise_power = min(in_the_midst, after_silence) / len(first)
    # In the midst, any state may be the first, and so each is that much less likely.
    return after_silence <= in_the_midst + noise_power * math.log(trellis.states)
