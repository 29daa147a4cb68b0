"""The conditional decoder's lists: one for each range of a few exact reliabilities.

Sorted reliabilities are strongly correlated, so the value at one low rank says much about its
neighbours. Sampled frames are split into cells by the values at fixed ranks, and each cell gets the
list that is best for its frames. The ranks are those that promise the fewest queries.
"""

import math
from statistics import NormalDist

import numpy as np

from .._support.checks import Array
from ._bank import Bank, Span, affordable_lists, shape_spans
from ._lists import PatternList, lightest_patterns
from ._posterior import (
    candidate_count,
    error_free_chance,
    likeliest,
    posterior_sums,
    sample_count,
    sample_reliabilities,
)

_RANKS = (0, 1, 2, 3, 4, 6, 8, 11, 15, 21, 29, 41)  # to choose from: neighbours say much the same
_CELLS = {1: (24,), 2: (10, 8), 3: (6, 5, 4)}  # at each level, by number of features
_FEWEST_SAMPLES = 128  # in a cell
# These bound the time of comparing ranks.
_TRIAL_SAMPLES = 8192
_TRIAL_PATTERNS = 10_000
_MOST_ERRORS = 4  # times the mean, in a frame's effort, so that a few hopeless frames do not set the cells


def _cell_counts(levels: int, most: int) -> list[int]:
    cells = list(_CELLS[levels])
    while math.prod(cells) > most:
        cells[cells.index(max(cells))] -= 1
    return cells


def _split(values: Array, cells: list[int], effort: Array) -> tuple[list[Array], list[Array]]:
    """Split the frames by each column of `values` in turn: (edges at each level, frames at each leaf).

    Cells get equal shares of the search effort, so they are finer where the queries are spent.
    """
    groups = [np.arange(len(values))]
    edges = []
    for column, count in zip(values.T, cells, strict=True):
        level, parts = [], []
        for group in groups:
            group = group[np.argsort(column[group], kind="stable")]
            share = np.cumsum(effort[group] + effort[group].mean())
            cuts = np.searchsorted(share, share[-1] * np.arange(1, count) / count)
            # Make the cuts rise strictly, so that no cell is empty.
            cuts = np.maximum.accumulate(np.maximum(cuts - np.arange(1, count), 0)) + np.arange(1, count)
            level.append(column[group[cuts]])
            parts += np.split(group, cuts)
        groups = parts
        edges.append(np.array(level))
    return edges, groups


def _candidates(samples: Array, count: int) -> PatternList:
    """Return patterns worth sorting, under the weights -ln E[exp(-reliability)]."""
    lowest = samples.min(axis=0)
    weights = lowest - np.log(np.exp(lowest - samples).mean(axis=0, dtype=np.float64))
    return lightest_patterns(np.maximum.accumulate(np.maximum(weights, 0)), count)


def _effort(samples: Array) -> Array:
    """Return a measure of each frame's search effort: the square of its expected number of errors."""
    errors = (1 / (1 + np.exp(np.minimum(samples, 80)))).sum(axis=1, dtype=np.float64)
    return np.minimum(errors, _MOST_ERRORS * errors.mean()) ** 2


class _Trial:
    """Estimates the mean queries that a choice of features would give, on a small scale."""

    def __init__(self, samples: Array, count: int) -> None:
        self.patterns = _candidates(samples, min(count, _TRIAL_PATTERNS))
        self.odds = np.exp(-samples.astype(np.float64))
        self.error_free = error_free_chance(self.odds)
        self.effort = _effort(samples)

    def queries(self, values: Array) -> float:
        cells = [6] if values.shape[1] == 1 else [4] * values.shape[1]
        saved = 0.0
        for group in _split(values, cells, self.effort)[1]:
            sums = posterior_sums(self.patterns, self.odds[group], self.error_free[group])
            saved += np.sort(sums[1:]) @ np.arange(1, len(sums))
        return -saved


def _choose_ranks(samples: Array, values: Array, wanted: int, count: int) -> list[int]:
    """Add ranks one at a time, then think again about the first, which was best only on its own."""
    trial = _Trial(samples[:_TRIAL_SAMPLES], count)
    options = [rank for rank in _RANKS if rank < samples.shape[1]]

    def with_best(others: list[int]) -> list[int]:
        choices = [[*others, rank] for rank in options if rank not in others] or [[*others, 0]]
        return min(choices, key=lambda ranks: trial.queries(values[:_TRIAL_SAMPLES, sorted(ranks)[::-1]]))

    chosen: list[int] = []
    for _ in range(wanted):
        chosen = with_best(chosen)
    return sorted(with_best(chosen[1:]) if wanted > 1 else chosen, reverse=True)


def _working_range(n: int, checks: int, frames: int) -> Array:
    """Return mean LLRs that span the code's useful range, from rare errors to more than it corrects."""
    most = min(max(checks / 4, 2) / n, 0.2)
    amplitudes = [-NormalDist().inv_cdf(share) for share in (most, min(0.1 / n, most / 10))]
    return 2 * np.random.default_rng(n).uniform(*amplitudes, frames) ** 2


def conditional_bank(n: int, checks: int, count: int, mean: float | None, soft_values: int) -> Bank:
    """Prepare the lists for a mean LLR or, with None, for any channel and any scale of soft bits."""
    frames = sample_count(n, count, 2**17)
    samples = sample_reliabilities(
        n, _working_range(n, checks, frames) if mean is None else np.full(frames, mean)
    )
    unit: Span = (0, 0)
    values = samples
    if mean is None:
        unit = shape_spans(n)[1]
        values = samples / samples[:, slice(*unit)].mean(axis=1, keepdims=True)
    ranks = _choose_ranks(samples, values, soft_values, count)
    cells = _cell_counts(
        soft_values, min(affordable_lists(candidate_count(count)), frames // _FEWEST_SAMPLES)
    )
    edges, groups = _split(values[:, ranks], cells, _effort(samples))
    lists = [likeliest(_candidates(samples[g], candidate_count(count)), samples[g], count) for g in groups]
    return Bank(lists, [(rank, rank + 1) for rank in ranks], edges, unit)
