"""Plain, slow versions that the fast code is tested against."""

import itertools
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent


def transmit(code, ebn0_db, frames, seed=0):
    """Return (messages, codewords, LLRs) for BPSK over AWGN."""
    rng = np.random.default_rng(seed)
    messages = rng.integers(0, 2, (frames, code.k), dtype=np.uint8)
    words = code.encode(messages)
    mean = 4 * code.rate * 10 ** (ebn0_db / 10)
    llr = mean * (2.0 * words - 1) + (2 * mean) ** 0.5 * rng.standard_normal(words.shape, np.float32)
    return messages, words, llr.astype(np.float32)


def all_words(length):
    return (np.arange(2**length)[:, None] >> np.arange(length) & 1).astype(np.uint8)


def is_codeword(code, words):
    return ~((words ^ code.offset).astype(int) @ code.H.T % 2).any(axis=-1)


def cost(llr, words):
    """The summed reliability of the bits in which each word contradicts the soft bits."""
    return np.where(words != (llr > 0), np.abs(np.nan_to_num(llr, posinf=np.inf, neginf=-np.inf)), 0).sum(
        -1, float
    )


def likeliest_cost(code, llr):
    return cost(llr, code.encode(all_words(code.k))).min()


def pattern_matrix(patterns):
    matrix = np.zeros((len(patterns), len(patterns.weights)), np.uint8)
    for index in range(len(patterns)):
        matrix[index, list(patterns.ranks(index))] = 1
    return matrix


def first_match(code, llr, matrix):
    """Test patterns over ranks in order: (word, queries), or the hard decision if none matches."""
    hard, flips = (llr > 0).astype(np.uint8), np.zeros_like(matrix)
    flips[:, np.argsort(np.abs(llr), kind="stable")] = matrix
    matches = np.flatnonzero(is_codeword(code, hard ^ flips))
    return (hard ^ flips[matches[0]], matches[0] + 1) if len(matches) else (hard, len(matrix))


def simplified_rule(matrix, offsets, count):
    """Return the ranks with the largest sum of p_u p_v |delta(u, v)|."""

    def score(ranks):
        shares = np.bincount(matrix[:, ranks] @ (1 << np.arange(count)), minlength=2**count) / len(matrix)
        deltas = all_words(count) @ offsets[ranks]
        return np.sum(np.outer(shares, shares) * np.abs(deltas[:, None] - deltas))

    return max(map(list, itertools.combinations(np.flatnonzero(matrix.any(axis=0)), count)), key=score)


def tuned_order(patterns, matrix, llr, count):
    offsets = np.sort(np.abs(llr)) - patterns.weights
    ranks = simplified_rule(matrix, offsets, count)
    metrics = patterns.totals + matrix[:, ranks] @ offsets[ranks]
    return np.argsort(metrics, kind="stable")


def exact_llr(points, symbols, noise_power, gains=1, combine=np.logaddexp.reduce):
    expected = np.multiply.outer(gains * np.ones(len(symbols)), np.asarray(points, complex))
    metrics = -(np.abs(np.asarray(symbols, complex)[:, None] - expected) ** 2) / noise_power
    labels = all_words(len(points).bit_length() - 1)[:, ::-1].T == 1
    return np.stack(
        [combine(metrics[:, ones], 1) - combine(metrics[:, ~ones], 1) for ones in labels], 1
    ).ravel()


def complex_noise(rng, shape, power):
    return (power / 2) ** 0.5 * (rng.standard_normal(shape) + 1j * rng.standard_normal(shape))


def counts_agree(first, second, sigmas=4):
    """Whether two Poisson counts could have the same mean."""
    return abs(first - second) <= sigmas * (first + second + 1) ** 0.5


def trellis_cost(code, llr):
    """The likeliest codeword's cost, by dynamic programming over all syndromes."""
    columns = (1 << np.arange(len(code.H))) @ code.H
    states = np.arange(2 ** len(code.H))
    least = np.where(states == 0, 0.0, np.inf)
    for column, value in zip(columns, np.abs(llr), strict=True):
        least = np.minimum(least, least[states ^ column] + value)
    return least[np.bitwise_xor.reduce(columns[(llr > 0) != code.offset])]


def all_costs(code, llr):
    """Return every codeword, and each frame's cost of each."""
    words = code.encode(all_words(code.k))
    return words, np.maximum(llr, 0).sum(-1, float)[..., None] - llr.astype(float) @ words.T
