"""From a frame's soft bits to its word, whichever search finds it."""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import kernel, step
from ..._kernels.simd import prefetch
from ..._support.checks import Array
from ...codes import CodeTables, any_syndrome
from .._result import ABANDONED, PROVEN, REJECTED
from ..guessing import Answer, Ranking, run_search, take_reliabilities, write_differences
from ..information_sets import NO_WORD
from ..soft import SoftOutputs, Survey, survey_frame, write_soft_outputs

_CACHE_LINE = 16  # soft bits
_PREFETCH_AHEAD = 512  # soft bits: a few short frames, by when memory has answered


class Workspace(NamedTuple):
    """All that stays the same from frame to frame. One thread owns it."""

    code: CodeTables
    tables: Any
    scratch: Any
    ranking: Ranking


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


@step
def _search_word(work: Workspace, llr: Array, word: Array) -> Answer:
    """Write the word that the search finds, or else the hard decision."""
    ranking = work.ranking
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
    flips = write_differences(ranking, llr, word)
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
    status, queries, _ = _search_word(work, llr, word)
    if survey is not None:
        status, _ = _judge_word(work.code, survey, work.ranking, llr, word, status)
    return status, queries


@kernel
def decode_frames(work: Workspace, llr: Array, outputs: Outputs) -> None:
    """Decode every row of `llr`. This is compiled once for each search."""
    for number in range(len(llr)):
        row = np.uint64(number)  # unsigned, which spares numba's test for a negative index
        # A search stalls the processor's own prefetching, and the next frames would then wait for memory.
        for offset in range(0, llr.shape[1], _CACHE_LINE):
            prefetch(llr[row], offset + _PREFETCH_AHEAD)
        status, queries, flips = _search_word(work, llr[row], outputs.words[row])
        outputs.status[row] = status
        outputs.queries[row] = queries
        outputs.flips[row] = flips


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
