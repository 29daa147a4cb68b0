"""Parts of the mixture that move the noise at a few random positions towards the wrong symbol."""

import math

import numpy as np

from ..._kernels.jit import kernel, step
from ..._support.checks import Array

# A grid among which the pilot chooses. Neighbouring parts overlap, so the counts can grow by about a quarter.
_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24, 30, 38, 48, 64)  # of the positions moved
_SHIFTS = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)  # in means: 1 is the boundary
# Limits on a part's `_rarity`. Rarer frames stand for rates below 1e-39; commoner ones come without help.
_RAREST, _COMMONEST = 90.0, -12.0
# Limits on the ln of one position's ratio and of a part's, since exp overflows beyond 709.
_MOST_LOG_RATIO, _MOST_LOG_DENSITY = 200, 600


@step
def _log_ratio(value: float, mean: float, shift: float) -> float:
    """Return ln of a signed LLR's density when lowered by `shift` means, over its true one."""
    return shift * (mean - value) / 2 - shift**2 * mean / 4


@step
def _symmetric_sums(
    signed: Array, among: Array, mean: float, far: float, near: float, sums: Array
) -> tuple[int, float]:
    """Set `sums[c]` to the sum, over all choices of c marked positions, of the gain from moving those far.

    The gain is the density's ratio to that with all of them moved by `near`. It is a product over the chosen
    positions, so the sums are elementary symmetric polynomials, which grow by one position at a time.

    Returns (the marked positions, ln of the density ratio with all of them moved by `near`).
    """
    for degree in range(len(sums)):
        sums[degree] = 0.0
    sums[0] = 1.0
    marked = 0
    log_all_near = 0.0
    for position in range(len(signed)):
        if among[position]:
            log_near = _log_ratio(signed[position], mean, near)
            log_gain = _log_ratio(signed[position], mean, far) - log_near
            gain = math.exp(min(max(log_gain, -_MOST_LOG_RATIO), _MOST_LOG_RATIO))
            marked += 1
            log_all_near += log_near
            one_fewer = 1.0  # the sum of the degree below, without this position
            for degree in range(1, len(sums)):
                without = sums[np.uint64(degree)]  # an unsigned index spares the test for a negative one
                sums[np.uint64(degree)] = without + gain * one_fewer
                one_fewer = without
    return marked, log_all_near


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
    """A part's ratio is the mean over all its choices of positions. Parts of equal shifts share the sums."""
    for frame in range(len(signed)):
        first = 0
        while first < len(counts):
            stop = first
            while stop < len(counts) and far[stop] == far[first] and near[stop] == near[first]:
                stop += 1
            needed = sums[: counts[stop - 1] + 1]
            marked, log_all_near = _symmetric_sums(
                signed[frame], among[frame], mean, far[first], near[first], needed
            )
            for part in range(first, stop):
                count = min(counts[part], marked)
                log_ways = math.lgamma(marked + 1) - math.lgamma(count + 1) - math.lgamma(marked - count + 1)
                log_density = np.log(sums[count]) + log_all_near - log_ways
                ratios[frame, part] = math.exp(min(log_density, _MOST_LOG_DENSITY))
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
        wanted = counts[frame]
        left = 0
        for position in range(signed.shape[1]):
            left += among[frame, position]
        for position in range(signed.shape[1]):
            if among[frame, position] and np.float64(uniforms[frame, position]) * left < wanted:
                signed[frame, position] -= distances[frame]
                wanted -= 1
            left -= among[frame, position]


def _rarity(n: int, mean: float, count: int, shift: float) -> float:
    """Return about -ln of how often the true channel moves some `count` positions so far by itself."""
    return count * shift**2 * mean / 4 - math.log(math.comb(n, count))


class Shifts:
    """All such parts that could matter. Part 0 is the true channel, which bounds the weights.

    Attributes:
        parts: how many.
    """

    def __init__(self, n: int, mean: float) -> None:
        parts = [(0, 0.0)] + [
            (count, shift)
            for shift in _SHIFTS
            for count in _COUNTS
            if count <= n and _COMMONEST < _rarity(n, mean, count, shift) < _RAREST
        ]
        self._counts = np.array([count for count, _ in parts])
        self._shifts = np.array([shift for _, shift in parts])
        self._mean = mean
        self.parts = len(parts)

    def move(self, signed: Array, parts: Array, rng: np.random.Generator) -> None:
        """Move frames of the true channel, each by its part."""
        everywhere = np.ones(signed.shape, np.uint8)
        uniforms = rng.random(signed.shape, np.float32)
        move_some(signed, everywhere, self._counts[parts], self._shifts[parts] * self._mean, uniforms)

    def densities(self, signed: Array) -> Array:
        """Return each part's density over the true one, a row a frame."""
        everywhere = np.ones(signed.shape, np.uint8)
        unmoved = np.zeros(self.parts)
        return density_ratios(signed, everywhere, self._mean, self._counts, self._shifts, unmoved)
