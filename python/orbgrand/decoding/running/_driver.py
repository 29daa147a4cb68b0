"""From a frame's soft bits to its word, whichever search finds it."""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import kernel, step
from ..._kernels.simd import prefetch
from ..._support.checks import Array
from ...codes import CodeTables, syndrome_of, whole_syndrome
from .._result import ABANDONED, PROVEN, REJECTED
from ..guessing import Ranking, run_search, take_reliabilities
from ..soft import SoftOutputs, Survey, survey_frame, write_soft_outputs

_CACHE_LINE = 16  # soft bits
_PREFETCH_AHEAD = 512  # soft bits: a few short frames, by when memory has answered


class Workspace(NamedTuple):
    """All that stays the same from frame to frame. One thread owns it."""

    code: CodeTables
    tables: Any
    scratch: Any
    ranking: Ranking
    wide: Array | None  # the frame's own `syndrome` for more than 64 checks; None compiles that case away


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
def _syndrome(code: CodeTables, llr: Array, word: Array, wide: Array | None) -> Any:
    syndrome = syndrome_of(code, llr, word)
    if wide is not None:
        syndrome = whole_syndrome(code, word, wide)
    return syndrome


@step
def decode_frame(
    work: Workspace, survey: Survey | None, llr: Array, word: Array
) -> tuple[int, int, int, float]:
    """Decode `llr` into `word`: (status, queries, flips, confidence). Without a survey, none is compiled."""
    ranking = work.ranking
    syndrome = _syndrome(work.code, llr, word, work.wide)
    status, queries, flips = PROVEN, 1, 0  # the answer, if the hard decision is a codeword
    confidence = 0.0
    if syndrome != 0:
        finite = take_reliabilities(ranking, llr)
        status, queries, flips = run_search(work.tables, work.scratch, ranking, syndrome, finite)
    if survey is not None:
        confidence = survey_frame(survey, ranking, llr, syndrome, flips if status != ABANDONED else -1)
        if status != ABANDONED and not confidence >= survey.least_confidence:
            return REJECTED, queries, 0, confidence
    for flip in range(flips):
        word[ranking.flips[flip]] ^= 1
    return status, queries, flips, confidence


@kernel
def decode_frames(
    work: Workspace, survey: Survey | None, llr: Array, outputs: Outputs, soft: SoftOutputs | None
) -> None:
    """Decode every row of `llr`. `survey` and `soft` are both given, or both None."""
    for row in range(len(llr)):
        # A search stalls the processor's own prefetching, and the next frames would then wait for memory.
        for offset in range(0, llr.shape[1], _CACHE_LINE):
            prefetch(llr[row], offset + _PREFETCH_AHEAD)
        status, queries, flips, confidence = decode_frame(work, survey, llr[row], outputs.words[row])
        outputs.status[row] = status
        outputs.queries[row] = queries
        outputs.flips[row] = flips
        if survey is not None:
            write_soft_outputs(survey, work.ranking, llr[row], confidence, soft, row)
