"""Parts of the mixture that move a frame towards a light codeword, which random positions all but never hit.

A part moves a few of the rival's positions far, and the others less. All to the boundary gives maximum
likelihood's errors, and the uneven ones give those of a decoder that goes by ranks.
"""

import itertools
import math

import numpy as np
import scipy

from ..._support.checks import Array
from ...codes import Code
from ...decoding import draw_light_words
from ._shifts import density_ratios, move_some

# The positions moved far, by how much, and by how much the others. Shifts are in means: 1 is the boundary.
_PARTS = sorted(
    [
        *itertools.product((0,), (1.0,), (0.85, 1.0)),
        *itertools.product((1, 2, 3), (1.25, 1.6), (0.65,)),
        *itertools.product((2, 3, 4, 5, 7), (1.05,), (0.3, 0.6)),
    ],
    key=lambda part: (part[2], part[1], part[0]),
)
_TRIALS = ((18, 96), (14, 256), (10, 512), (6, 512))  # the subcode's dimensions, and the draws to judge it by
_STEPS_A_FRAME = 2000  # of a walk, which take as long as the rest of a frame's work
_TEMPERING = 0.75  # also draws the heavier words, which matter more to a decoder that is not ML


def pairwise_errors(weights: Array, mean: float) -> Array:
    """Return the chance that a codeword at each of these distances is likelier than the sent one."""
    return scipy.special.ndtr(-np.sqrt(weights * mean / 2))


def _unseen_rate(code: Code, mean: float) -> float:
    """Return the error rate due to the words that a random code has, but that the draws would not find."""
    dimensions, draws = _TRIALS[0]
    size, rate = min(code.n - code.k + dimensions, code.n), 0.0
    for weight in range(code._distance, size + 1, 1 + code.is_even):
        share = (code.k + code.is_even - code.n) * math.log(2)
        words, found = (math.log(math.comb(length, weight)) + share for length in (code.n, size))
        if found + math.log(draws) > 1:
            break
        if words > -1:
            rate += math.exp(min(words + scipy.special.log_ndtr(-math.sqrt(weight * mean / 2)), 0))
    return rate


class Rivals:
    """Chooses the size of subcode that finds the words which matter with the least work.

    Attributes:
        parts: how many; 0 where the noise is so strong that many rivals win at once.
        cost: of a draw, in ordinary frames.
        unseen_rate: an estimate of the error rate that these parts miss.
    """

    def __init__(self, code: Code, mean: float, rng: np.random.Generator) -> None:
        self._code, self._mean = code, mean
        self._counts, self._far, self._near = map(np.array, zip(*_PARTS, strict=True))
        chances = pairwise_errors(np.arange(code.n + 1), mean)
        trials = {own: draw_light_words(code, chances, own, count, rng) for own, count in _TRIALS}
        counts = trials[_TRIALS[0][0]].counts
        union, tempered = (float(counts @ chances[: len(counts)] ** power) for power in (1, _TEMPERING))
        self.parts, self.unseen_rate = len(_PARTS) * (0 < union < 1), _unseen_rate(code, mean) * (union < 1)

        def work(dimensions: int) -> float:
            """A size that finds less than the largest does has missed words, whatever its variance."""
            shares = trials[dimensions].totals / union
            is_sound = shares.mean() > 0.6 and shares.max() < shares.sum() / 8
            return (
                (2 ** min(dimensions, code.k) + _STEPS_A_FRAME) * np.mean(shares**2) if is_sound else np.inf
            )

        self._dimensions = min(min(trials, key=work) if self.parts else 1, code.k)
        self.cost = 1 + 2**self._dimensions / _STEPS_A_FRAME
        share = 0.3 * (tempered < 1)
        self._scores = (1 - share) * chances / (union or 1) + share * chances**_TEMPERING / (tempered or 1)
        self._scores[0] = self._scores[code.n - code.k + self._dimensions + 1 :] = 0  # those are never drawn

    def move(self, signed: Array, parts: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Move frames of the true channel: (their rivals, factors on their weights).

        A rival's chance is about its score. The factor, whose mean is about 1, makes that exact.
        """
        drawn = draw_light_words(self._code, self._scores, self._dimensions, len(signed), rng)
        signed -= drawn.words * (self._near[parts] * self._mean)[:, None].astype(np.float32)
        further = (self._far - self._near)[parts] * self._mean
        move_some(signed, drawn.words, self._counts[parts], further, rng.random(signed.shape, np.float32))
        return drawn.words, drawn.totals

    def densities(self, signed: Array, rivals: Array) -> Array:
        """Return each part's density, for a frame and this rival, over the frame's true one."""
        counts, far, near = (own[: self.parts] for own in (self._counts, self._far, self._near))
        ratios = density_ratios(signed, rivals, self._mean, counts, far, near)
        return ratios * self._scores[rivals.sum(axis=1)][:, None]
