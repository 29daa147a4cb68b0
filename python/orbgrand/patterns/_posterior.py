"""Lists sorted by mean posterior probability over sampled frames, which minimises mean queries."""

import numpy as np

from .._kernels.jit import kernel
from .._kernels.simd import LANES, lane_sum, load, padded, store
from .._support.checks import Array
from ._lists import PatternList, lightest_patterns
from ._weights import cdf_weights

_SEED = 20_240_115
_WORK = 2**32  # samples times patterns, for one list on its own


def sample_reliabilities(n: int, means: Array) -> Array:
    """Return one frame's sorted |LLR| for each mean LLR: always the same ones."""
    samples = np.random.default_rng(_SEED).standard_normal((len(means), n), np.float32)
    samples *= np.sqrt(2 * means)[:, None]
    samples += means[:, None]
    np.abs(samples, out=samples)
    samples.view(np.int32).sort(axis=1)  # non-negative floats order as integers, which sort faster
    return samples


@kernel
def _add_posteriors(
    parent_slot: Array, slot: Array, last: Array, odds: Array, kept: Array, sums: Array
) -> None:
    """Add LANES frames' posteriors of each pattern to `sums`. Only parents' are `kept`, by slot."""
    for index in range(1, len(last)):
        posterior = load(kept, parent_slot[index] * LANES) * load(odds, last[index] * LANES)
        if slot[index]:
            store(kept, slot[index] * LANES, posterior)
        sums[index] += lane_sum(posterior)


def error_free_chance(odds: Array) -> Array:
    """Return each frame's posterior of the empty pattern, given exp(-reliability), up to one factor."""
    log_chance = -np.log1p(odds).sum(axis=1)
    return np.exp(log_chance - log_chance.max())


def posterior_sums(patterns: PatternList, odds: Array, error_free: Array) -> Array:
    """Return each pattern's posterior probability, summed over the frames."""
    is_parent = np.bincount(patterns.parent, minlength=len(patterns)) > 0
    slot = ((np.cumsum(is_parent) - 1) * is_parent).astype(np.uint32)
    parent_slot = slot[patterns.parent]
    margin = padded(len(odds)) - len(odds)
    lanes = np.pad(odds, ((0, margin), (0, 0))).reshape(-1, LANES, odds.shape[1]).transpose(0, 2, 1).copy()
    kept = np.empty(is_parent.sum() * LANES)
    sums = np.zeros(len(patterns))
    for lane_odds, start in zip(lanes, np.pad(error_free, (0, margin)).reshape(-1, LANES), strict=True):
        kept[:LANES] = start
        _add_posteriors(parent_slot, slot, patterns.last, lane_odds.ravel(), kept, sums)
    sums[0] = np.inf
    return sums


def candidate_count(count: int) -> int:
    """Return how many patterns to sort in order to keep `count`."""
    return count + min(2 * count, 100_000)


def likeliest(candidates: PatternList, samples: Array, count: int) -> PatternList:
    """Return the `count` candidates of highest mean posterior over the sampled frames.

    In every frame a pattern is no likelier than its parent or a lower sibling, so a stable sort keeps
    those ahead of it.
    """
    odds = np.exp(-samples.astype(np.float64))
    sums = posterior_sums(candidates, odds, error_free_chance(odds))
    return candidates._reordered(np.argsort(-sums, kind="stable")[:count])


def sample_count(n: int, count: int, most: int) -> int:
    """Return how many frames of n bits to sample within the limits on memory and time."""
    return max(min(most, 2**24 // n, _WORK // candidate_count(count)), 256)


def reshuffled(n: int, count: int, mean: float, frames: int) -> PatternList:
    """Return RS-ORBGRAND's list (Wan and Zhang, arXiv:2401.15946): a longer CDF list, sorted again."""
    samples = sample_reliabilities(n, np.full(sample_count(n, count, frames), mean))
    return likeliest(lightest_patterns(cdf_weights(n, mean), candidate_count(count)), samples, count)
