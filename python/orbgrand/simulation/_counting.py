"""From a decoder's answers to its counts."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._kernels.jit import kernel
from .._support.checks import Array
from ..analysis import ml_must_fail
from ..decoding import Decoder
from ._result import Counts, Weights, query_histogram


class Frames(NamedTuple):
    messages: Array
    words: Array
    llr: Array
    weigh: Callable[[Array, Array], Array] | None = None  # under importance sampling: see `Drawn`
    unseen_rate: float = 0.0


@kernel
def _mark_differing(first: Array, second: Array, differs: Array) -> None:
    for row in range(len(first)):
        mismatch = np.uint8(0)
        for bit in range(first.shape[1]):
            mismatch |= first[row, bit] ^ second[row, bit]
        differs[row] = mismatch


def count(decoder: Decoder, frames: Frames, part: slice) -> Counts:
    messages, words, llr = frames.messages[part], frames.words[part], frames.llr[part]
    started = time.perf_counter()
    result = decoder.decode(llr)
    seconds, differs = time.perf_counter() - started, np.empty(len(words), bool)
    _mark_differing(result.codewords, words, differs)
    rows = np.flatnonzero(differs | ~result.decoded)
    is_wrong, is_ml_error, bit_errors, weights = (
        result.decoded[rows],
        np.zeros(0, bool),
        np.zeros(0, int),
        Weights(),
    )
    if len(rows):
        is_ml_error = ml_must_fail(words[rows], llr[rows], result.codewords[rows], is_wrong)
        bit_errors = (decoder.code.messages(result.codewords[rows]) != messages[rows]).sum(axis=1)
        if frames.weigh:
            own = frames.weigh(rows + part.start, (result.codewords[rows] ^ words[rows]) * is_wrong[:, None])
            sums = (own, own**2, own**4, own * is_wrong, own * is_ml_error, own * bit_errors)
            weights = Weights(*(float(values.sum()) for values in sums))
    queries = result.queries[: 0 if frames.weigh else None]  # those of drawn frames say nothing of true ones
    return Counts(
        frames=len(words),
        undetected=int(is_wrong.sum()),
        abandoned=int((~is_wrong).sum()),
        ml_errors=int(is_ml_error.sum()),
        bit_errors=int(bit_errors.sum()),
        queries=int(queries.sum()),
        squared_queries=int(queries @ queries),
        query_histogram=query_histogram(queries, decoder.max_queries) if len(queries) else Counter(),
        decode_seconds=seconds,
        weights=replace(weights, unseen=frames.unseen_rate * len(words)),
    )
