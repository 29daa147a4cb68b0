"""From a frame's soft bits to its word, whichever search finds it."""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import kernel, step
from ..._kernels.simd import prefetch
from ..._support.checks import Array
from ...codes import CodeTables, any_syndrome, syndrome_of
from .._result import ABANDONED, PROVEN, REJECTED
from ..guessing import Answer, Ranking, Search, new_ranking, run_search, take_reliabilities
from ..information_sets import NO_WORD
from ..soft import SoftOutputs, Survey, survey_frame, write_soft_outputs

_BATCH = 16  # frames: their soft bits are still in the nearest cache when they are searched
_CACHE_LINE = 16  # soft bits
_PREFETCH_AHEAD = 512  # soft bits: a few short frames, by when memory has answered


class Workspace(NamedTuple):
    """All that stays the same from frame to frame. One thread owns it."""

    code: CodeTables
    tables: Any
    scratch: Any
    ranking: Ranking
    suspects: Array  # the rows of a batch that may not be codewords
    syndromes: Array  # theirs


class Outputs(NamedTuple):
    """A row a frame."""

    words: Array
    status: Array
    queries: Array
    flips: Array


def new_outputs(frames: int, n: int) -> Outputs:
    return Outputs(
        words=np.empty((frames, n), np.uint8),
        status=np.empty(frames, np.uint8),
        queries=np.empty(frames, np.int64),
        flips=np.empty(frames, np.int32),
    )


def new_search_workspace(code: CodeTables, search: Search) -> Workspace:
    ranking = new_ranking(code.columns, len(code.words))
    suspects = np.zeros(_BATCH, np.uint64)
    return Workspace(code, search.tables, search.new_scratch(), ranking, suspects, np.zeros_like(suspects))


@step
def _correct(work: Workspace, llr: Array, word: Array, syndrome: Any) -> Answer:
    """Turn the hard decision into the word that the search finds. `syndrome` is of the first 64 checks."""
    ranking = work.ranking
    if len(ranking.syndrome) > 1:
        syndrome = any_syndrome(work.code, llr, word, ranking.syndrome)
    if syndrome == 0:
        return PROVEN, 1, 0
    finite = take_reliabilities(ranking, llr)
    status, queries, flips = run_search(work.tables, work.scratch, ranking, syndrome, finite)
    for flip in range(flips):
        word[ranking.flips[flip]] ^= 1
    return status, queries, flips


@step
def _judge_word(
    code: CodeTables, survey: Survey, ranking: Ranking, llr: Array, word: Array, status: int
) -> tuple[int, float]:
    """Return a word's status and confidence after a survey. A rejected word becomes the hard decision."""
    flips = 0
    for position in range(len(word)):
        ranking.flips[flips] = position  # kept only by moving on
        flips += word[position] != (llr[position] > 0)
    syndrome = any_syndrome(code, llr, word, ranking.syndrome)
    confidence = survey_frame(survey, ranking, llr, syndrome, NO_WORD if status == ABANDONED else flips)
    if status != ABANDONED and not confidence >= survey.least_confidence:
        return REJECTED, confidence
    for flip in range(flips):
        word[ranking.flips[flip]] ^= 1
    return status, confidence


@step
def decode_frame(work: Workspace, survey: Survey | None, llr: Array, word: Array) -> tuple[int, int]:
    """Decode `llr` into `word`, for a C function: (status, queries). Without a survey, none is compiled."""
    status, queries, _ = _correct(work, llr, word, syndrome_of(work.code, llr, word))
    if survey is not None:
        status, _ = _judge_word(work.code, survey, work.ranking, llr, word, status)
    return status, queries


@step
def _prefetch_ahead_of(llr: Array) -> None:
    """A search stalls the processor's own prefetching, and the next frames would then wait for memory."""
    for offset in range(0, len(llr), _CACHE_LINE):
        prefetch(llr, offset + _PREFETCH_AHEAD)


@step
def _write_answer(outputs: Outputs, row: Any, answer: Answer) -> None:
    outputs.status[row], outputs.queries[row], outputs.flips[row] = answer


@kernel
def decode_frames(work: Workspace, llr: Array, outputs: Outputs) -> None:
    """Decode every row of `llr`. This is compiled once for each search."""
    is_wide = len(work.ranking.syndrome) > 1
    for first in range(0, len(llr), _BATCH):
        # Which frames are codewords is unpredictable, so a batch is sifted without a branch.
        suspects = np.uint64(0)
        for number in range(first, min(first + _BATCH, len(llr))):
            row = np.uint64(number)
            _prefetch_ahead_of(llr[row])
            syndrome = syndrome_of(work.code, llr[row], outputs.words[row])
            _write_answer(outputs, row, (PROVEN, 1, 0))
            work.suspects[suspects] = row
            work.syndromes[suspects] = syndrome
            suspects += np.uint64((syndrome != 0) | is_wide)
        for suspect in range(np.int64(suspects)):
            row = work.suspects[suspect]
            _write_answer(outputs, row, _correct(work, llr[row], outputs.words[row], work.syndromes[suspect]))


@kernel
def survey_frames(
    code: CodeTables, survey: Survey, ranking: Ranking, llr: Array, outputs: Outputs, soft: SoftOutputs
) -> None:
    """Add soft outputs to what `decode_frames` wrote. This is compiled once for all searches."""
    for row in range(len(llr)):
        status = np.int64(outputs.status[row])
        status, confidence = _judge_word(code, survey, ranking, llr[row], outputs.words[row], status)
        outputs.status[row] = status
        if status == REJECTED:
            outputs.flips[row] = 0
        write_soft_outputs(survey, ranking, llr[row], confidence, soft, row)
