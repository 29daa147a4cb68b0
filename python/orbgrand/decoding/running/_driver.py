"""From a frame's soft bits to its word, whichever search finds it."""

from typing import Any, NamedTuple

from ..._kernels.jit import kernel, step
from ..._kernels.simd import prefetch
from ..._support.checks import Array
from ...codes import CodeTables, syndrome_of, whole_syndrome
from .._result import ABANDONED, PROVEN, REJECTED
from ..guessing import Frame, run_search, take_reliabilities
from ..soft import SoftOutputs, Survey, survey_frame, write_soft_outputs

_PREFETCH_AHEAD, _CACHE_LINE = 512, 16  # in soft bits


class Workspace(NamedTuple):
    """All that stays the same from frame to frame. One thread owns it."""

    code: CodeTables
    tables: Any
    scratch: Any
    frame: Frame
    wide: Array | None  # the frame's own `syndrome` for more than 64 checks; None compiles that case away


class Outputs(NamedTuple):
    """A row a frame."""

    words: Array
    status: Array
    queries: Array
    flips: Array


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
    frame, syndrome = work.frame, _syndrome(work.code, llr, word, work.wide)
    status, queries, flips, confidence = PROVEN, 1, 0, 0.0
    if syndrome != 0:
        finite = take_reliabilities(frame, llr)
        status, queries, flips = run_search(work.tables, work.scratch, frame, syndrome, finite)
    if survey is not None:
        confidence = survey_frame(survey, frame, llr, syndrome, flips if status != ABANDONED else -1)
        if status != ABANDONED and not confidence >= survey.least_confidence:
            return REJECTED, queries, 0, confidence
    for flip in range(flips):
        word[frame.flips[flip]] ^= 1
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
        answer = decode_frame(work, survey, llr[row], outputs.words[row])
        outputs.status[row], outputs.queries[row], outputs.flips[row] = answer[:3]
        if survey is not None:
            write_soft_outputs(survey, work.frame, llr[row], answer[3], soft, row)
