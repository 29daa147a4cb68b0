"""The mixture that frames are drawn from, and the pilot that chooses its shares.

A frame that was moved towards a rival counts only for a decoder that gives that very rival. So a wrong word's
weight needs only the density of its own parts and the random ones, and no sum over all codewords.
"""

from collections.abc import Sequence

import numpy as np

from ..._support.checks import Array
from ...codes import Code
from ...decoding import Decoder
from ...modem import normals
from ._rivals import Rivals
from ._shifts import Shifts

_PILOT_BATCHES, _FEWEST_ROUNDS, _MOST_ROUNDS = 3, 2, 12
_ENOUGH_ERRORS = 60  # effective ones, for every decoder
_TRUE_SHARE, _SPREAD_SHARE = 0.03, 0.15  # of the final mixture, in case the pilot has missed something


def _best_shares(densities: Array, needs: Array, costs: Array) -> Array:
    """Minimise the work times sum(needs / (densities @ shares)), the estimates' summed relative variance."""
    shares = np.full(len(costs), 1 / len(costs))
    for _ in range(60):
        shares *= np.sqrt((needs / (densities @ shares + 1e-100) ** 2) @ densities / costs)
        shares /= shares.sum()
    return shares


class Drawn:
    """Soft bits for some codewords, which can say what a decoder's errors on them weigh."""

    def __init__(
        self,
        shifts: Shifts,
        rivals: Rivals,
        shares: Array,
        mean: float,
        words: Array,
        rng: np.random.Generator,
    ):
        self._shifts, self._rivals, self._shares = shifts, rivals, shares
        signed = normals(rng, words.size).reshape(words.shape) * np.float32((2 * mean) ** 0.5) + np.float32(
            mean
        )
        parts = rng.choice(len(shares), len(words), p=shares)
        self._is_aimed = aimed = parts >= shifts.parts
        self._aims, self._factors = np.zeros_like(words), np.ones(len(words))
        own, others = signed[aimed], signed[~aimed]
        self._aims[aimed], self._factors[aimed] = rivals.move(own, parts[aimed] - shifts.parts, rng)
        shifts.move(others, parts[~aimed], rng)
        signed[aimed], signed[~aimed] = own, others
        self._signed, self.llr = signed, np.where(words, signed, -signed)
        self._random_densities = np.full((len(words), shifts.parts), np.nan)  # shared by the decoders

    def densities(self, rows: Array, wrong_by: Array) -> tuple[Array, Array]:
        """Return the errors' factors, and for those that count, each part's density over the true one.

        `wrong_by` marks where a wrong word differs from the sent one, and is all zeros for an abandoned
        frame.
        """
        factors = self._factors[rows] * (~self._is_aimed[rows] | (wrong_by == self._aims[rows]).all(axis=1))
        rows, wrong_by = rows[factors > 0], wrong_by[factors > 0]
        new = rows[np.isnan(self._random_densities[rows, 0])]
        self._random_densities[new] = self._shifts.densities(self._signed[new])
        return factors, np.hstack(
            [self._random_densities[rows], self._rivals.densities(self._signed[rows], wrong_by)]
        )

    def weigh(self, rows: Array, wrong_by: Array) -> Array:
        weights, densities = self.densities(rows, wrong_by)
        weights[weights > 0] /= densities @ self._shares
        return weights


class Sampler:
    """The pilot's frames choose the shares, and are not counted."""

    def __init__(
        self, code: Code, decoders: Sequence[Decoder], mean: float, batch: int, rng: np.random.Generator
    ) -> None:
        self._mean, self._shifts, self._rivals = mean, Shifts(code.n, mean), Rivals(code, mean, rng)
        self.unseen_rate = self._rivals.unseen_rate
        sizes = [self._shifts.parts, self._rivals.parts]
        costs = np.repeat([1, self._rivals.cost], sizes)
        broad = 1 / (np.repeat(sizes, sizes) * np.maximum(costs / 8, 1))
        self._shares = broad = broad / broad.sum()
        count, drawn_shares = batch * _PILOT_BATCHES, np.zeros(len(broad))
        errors: list[tuple[Array, Array, Array]] = []  # their decoders, factors and densities
        for rounds in range(1, _MOST_ROUNDS + 1):
            words = code.encode(rng.integers(0, 2, (count, code.k), np.uint8))
            drawn, drawn_shares = self.draw(words, rng), drawn_shares + count * self._shares
            for number, result in enumerate(decoder.decode(drawn.llr) for decoder in decoders):
                wrong_by = (result.codewords ^ words) * result.decoded[:, None]
                rows = np.flatnonzero(wrong_by.any(axis=1) | ~result.decoded)
                factors, densities = drawn.densities(rows, wrong_by[rows])
                errors.append((np.full(len(densities), number), factors[factors > 0], densities))
            owners, factors, densities = map(np.concatenate, zip(*errors, strict=True))
            if len(owners):
                weights, peaks = factors / (densities @ drawn_shares), densities.max(axis=1)
                rates = np.bincount(owners, weights)[owners]
                needs = weights / rates * (factors / peaks / rates)
                shares = _best_shares(densities / peaks[:, None], needs / needs.max(), costs)
                shares = shares**0.7 / (shares**0.7).sum() + _SPREAD_SHARE * broad  # a pilot overfits
                shares[0] += _TRUE_SHARE
                self._shares = shares / shares.sum()
                spread = np.bincount(owners, (weights / rates) ** 2, len(decoders))
                if rounds >= _FEWEST_ROUNDS and 0 < spread.min() <= spread.max() < 1 / _ENOUGH_ERRORS:
                    break

    def draw(self, words: Array, rng: np.random.Generator) -> Drawn:
        return Drawn(self._shifts, self._rivals, self._shares, self._mean, words, rng)
