"""Drawing light codewords of any code, with a known chance.

The codewords that lie within a random set of n - k + u positions form a subcode of about 2^u words, which is
small enough to walk through. The chance that a given word lies in the set depends only on its weight. So a
sum over the subcode, scaled by that chance, is an unbiased estimate of the same sum over the whole code.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels.jit import kernel, step
from ..._kernels.simd import count_ones, lowest_one
from ..._support.checks import Array
from ...codes import Code
from ..guessing import Ranking, new_ranking
from ._elimination import Basis, eliminate, new_basis

_ONE = np.uint64(1)


class _Walk(NamedTuple):
    basis: Basis
    ranking: Ranking
    order: Array  # a shuffle of the positions, whose first ones are the set
    vectors: Array  # that span the words walked: a bit a pivot, and then a bit a free position
    word: Array
    counts: Array  # by weight


class _Draws(NamedTuple):
    """A row a draw."""

    shuffles: Array  # uniform numbers, one for each position of the set
    mixes: Array  # random bits, for a subcode that has more than u dimensions
    picks: Array  # uniform numbers
    totals: Array
    words: Array
    counts: Array  # of all draws together: each weight's words in the code, as each draw estimates them


@step
def _span(walk: _Walk, mixes: Array) -> tuple[int, float]:
    """Fill `vectors`: (how many, by how much the subcode outnumbers the words that they span)."""
    basis = walk.basis
    most = len(walk.vectors)
    pivots, free = basis.sizes[0].pivots, basis.sizes[0].free
    for row in range(min(free, most)):
        vector = walk.vectors[row]
        for word in range(len(vector)):
            vector[word] = 0
        for number in range(free):
            if free <= most:
                is_included = number == row
            else:
                is_included = (mixes[row, number >> 6] >> np.uint64(number & 63)) & _ONE != 0
            if is_included:
                for word in range(min(len(basis.reduced), len(vector))):
                    vector[word] ^= basis.reduced[word, basis.free[number].column]
                bit = pivots + number
                vector[bit >> 6] ^= _ONE << np.uint64(bit & 63)
    return min(free, most), 2.0**free / (2.0**most - 1) if free > most else 1.0


@step
def _walk(walk: _Walk, dimensions: int, weight: int, wanted: int) -> None:
    """Count the words by weight, in Gray's order. Stop with `word` at the `wanted`-th of this `weight`."""
    for word in range(len(walk.word)):
        walk.word[word] = 0
    for each in range(len(walk.counts)):
        walk.counts[each] = 0
    for number in range(1, 1 << dimensions):
        vector = walk.vectors[np.uint64(lowest_one(number))]
        ones = 0
        for word in range(len(walk.word)):
            walk.word[word] ^= vector[word]
            ones += count_ones(walk.word[word])
        walk.counts[np.uint64(ones)] += 1
        if ones == weight and walk.counts[np.uint64(ones)] == wanted:
            return


@kernel
def _draw(walk: _Walk, scales: Array, scores: Array, draws: _Draws) -> None:
    order = walk.order
    size = draws.shuffles.shape[1]
    basis = walk.basis
    for row in range(len(draws.totals)):
        # Draw the set of positions, and walk its subcode.
        for place in range(len(order)):
            order[place] = place
        for place in range(size):
            other = place + int(draws.shuffles[row, place] * (len(order) - place))
            order[place], order[other] = order[other], order[place]
        eliminate(basis, walk.ranking, order[:size], np.uint64(0))
        dimensions, factor = _span(walk, draws.mixes[row])
        _walk(walk, dimensions, -1, 0)
        # Estimate the sums over the whole code.
        total = 0.0
        for weight in range(1, size + 1):
            total += walk.counts[weight] * scales[weight] * scores[weight]
            draws.counts[weight] += walk.counts[weight] * scales[weight] * factor
        draws.totals[row] = total * factor
        # Pick a word in proportion to its term, and walk again as far as that word.
        left = total * draws.picks[row]
        for weight in range(1, size + 1):
            each = scales[weight] * scores[weight]
            if left < walk.counts[weight] * each:
                _walk(walk, dimensions, weight, int(left / each) + 1)
                pivots = basis.sizes[0].pivots
                for bit in range(size):
                    entry = basis.pivots[bit] if bit < pivots else basis.free[bit - pivots]
                    draws.words[row, entry.position] = walk.word[bit >> 6] >> np.uint64(bit & 63) & _ONE
                break
            left -= walk.counts[weight] * each


class LightWords(NamedTuple):
    words: Array  # a row a draw; all zeros where its subcode has no word with a score
    totals: Array  # each an unbiased estimate of the scores' sum over the code's non-zero words
    counts: Array  # an unbiased estimate of the number of words of each weight, up to the set's size


def draw_light_words(
    code: Code, scores: Array, dimensions: int, count: int, rng: np.random.Generator
) -> LightWords:
    """Draw a word from each of `count` subcodes, in proportion to `scores[its weight]` over its chance."""
    n = code.n
    dimensions = min(dimensions, code.k)
    size = n - code.k + dimensions
    limbs = -(-size // 64)
    walk = _Walk(
        new_basis(code, size),
        new_ranking(code._tables.columns, len(code._tables.words)),
        np.zeros(n, np.uint16),
        np.zeros((dimensions, limbs), np.uint64),
        np.zeros(limbs, np.uint64),
        np.zeros(size + 1, np.int64),
    )
    scales = np.array([math.comb(n, weight) / math.comb(size, weight) for weight in range(size + 1)])
    draws = _Draws(
        rng.random((count, size)),
        rng.integers(0, 2**64, (count, dimensions, limbs), np.uint64),
        rng.random(count),
        np.empty(count),
        np.zeros((count, n), np.uint8),
        np.zeros(size + 1),
    )
    _draw(walk, scales, scores, draws)
    return LightWords(draws.words, draws.totals, draws.counts / max(count, 1))
