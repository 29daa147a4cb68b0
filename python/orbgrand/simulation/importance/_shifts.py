"""Parts of the mixture that move the noise at a few random positions towards the wrong symbol."""

import math

import numpy as np

from ..._kernels.jit import kernel, step
from ..._support.checks import Array

_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24, 30, 38, 48, 64)  # of the positions moved
_SHIFTS = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)  # in means: 1 is the boundary
_RAREST, _COMMONEST = 90.0, -12.0  # -ln of the chance that the true channel gives a part's kind of frame


@step
def _log_ratio(value: float, mean: float, shift: float) -> float:
    return shift * (mean - value) / 2 - shift**2 * mean / 4


@kernel
def _density_ratios(
    signed: Array,
    among: Array,
    mean: float,
    counts: Array,
    far: Array,
    near: Array,
    sums: Array,
    ratios: Array,
) -> None:
    """The mean over all choices of positions is an elementary symmetric polynomial of their own ratios."""
    for frame in range(len(signed)):
        first = 0
        while first < len(counts):
            stop = first
            while stop < len(counts) and far[stop] == far[first] and near[stop] == near[first]:
                stop += 1
            most, size, common = counts[stop - 1], 0, 0.0
            for degree in range(most + 1):
                sums[degree] = degree == 0
            for position in range(signed.shape[1]):
                if among[frame, position]:
                    base = _log_ratio(signed[frame, position], mean, near[first])
                    ratio = math.exp(
                        min(max(_log_ratio(signed[frame, position], mean, far[first]) - base, -200), 200)
                    )
                    size, common, below = size + 1, common + base, 1.0
                    for degree in range(1, most + 1):
                        own = sums[np.uint64(degree)]
                        sums[np.uint64(degree)], below = own + ratio * below, own
            for part in range(first, stop):
                count = min(counts[part], size)
                choices = math.lgamma(size + 1) - math.lgamma(count + 1) - math.lgamma(size - count + 1)
                ratios[frame, part] = math.exp(min(np.log(sums[count]) + common - choices, 600))
            first = stop


def density_ratios(signed: Array, among: Array, mean: float, counts: Array, far: Array, near: Array) -> Array:
    """Return each part's density over the true one, a row a frame.

    A part moves `counts` of the positions marked in `among` by `far` means, and the rest of them by `near`.
    Parts with the same shifts stand together, by ascending count.
    """
    ratios = np.empty((len(signed), len(counts)))
    _density_ratios(signed, among, mean, counts, far, near, np.empty(counts.max(initial=0) + 1), ratios)
    return ratios


@kernel
def move_some(signed: Array, among: Array, counts: Array, distances: Array, uniforms: Array) -> None:
    """Lower `counts` of each frame's marked positions, with all choices of them equally likely."""
    for frame in range(len(signed)):
        wanted, left = counts[frame], 0
        for position in range(signed.shape[1]):
            left += among[frame, position]
        for position in range(signed.shape[1]):
            if among[frame, position] and np.float64(uniforms[frame, position]) * left < wanted:
                signed[frame, position] -= distances[frame]
                wanted -= 1
            left -= among[frame, position]


class Shifts:
    """All such parts that could matter. Part 0 is the true channel, which bounds the weights."""

    def __init__(self, n: int, mean: float) -> None:
        parts = [(0, 0.0)] + [
            (count, shift)
            for shift in _SHIFTS
            for count in _COUNTS
            if count <= n
            and _COMMONEST < count * shift**2 * mean / 4 - math.log(math.comb(n, count)) < _RAREST
        ]
        self._counts, self._shifts = map(np.array, zip(*parts, strict=True))
        self._mean, self.parts = mean, len(parts)

    def move(self, signed: Array, parts: Array, rng: np.random.Generator) -> None:
        everywhere, uniforms = np.ones(signed.shape, np.uint8), rng.random(signed.shape, np.float32)
        move_some(signed, everywhere, self._counts[parts], self._shifts[parts] * self._mean, uniforms)

    def densities(self, signed: Array) -> Array:
        everywhere = np.ones(signed.shape, np.uint8)
        return density_ratios(signed, everywhere, self._mean, self._counts, self._shifts, 0 * self._shifts)
