"""What a Decoder runs: a search over frames, or the passes over a product code."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import bound
from ..._support.checks import Array
from ...codes import Code, ProductCode
from .._result import ABANDONED
from ..guessing import Search, new_ranking
from ..soft import SoftOutputs, decode_products, new_survey, new_turbo
from ._driver import Outputs, Workspace, decode_frames, survey_frames

_LEAST_SURVEY_QUERIES = 1000  # confidence must find the rivals even where the search is cut short


class Engine(NamedTuple):
    """`run(workspace, llr, outputs, soft outputs)` needs a workspace that no other thread is using."""

    new_workspace: Callable[[], Any]
    run: Callable[[Any, Array, Outputs, SoftOutputs | None], None]
    is_all_compiled: bool  # so that C can call it


def part_of(record: Any, rows: slice) -> Any:
    """Return some rows of each array in a record, which may be None."""
    return record if record is None or rows == slice(None) else record._make(array[rows] for array in record)


def with_leading_shape(record: Any, shape: tuple[int, ...]) -> Any:
    """Reshape the first axis of each array in a record."""
    if len(shape) == 1:
        return record
    return record._make(rows.reshape(shape + rows.shape[1:]) for rows in record)


def search_engine(
    code: Code, search: Search, max_queries: int, survey_options: tuple[float, int] | None
) -> Engine:
    """`survey_options` are the least confidence and the list size, or None for no survey."""
    # Each is bound at its first use, so `llr` must always be contiguous, aligned and writable float32 rows.
    decode: Any = None
    add_soft_outputs: Any = None

    def new_workspace() -> Any:
        ranking = new_ranking(code._tables.columns, len(code._tables.words))
        survey = survey_options and new_survey(code, max(max_queries, _LEAST_SURVEY_QUERIES), *survey_options)
        return Workspace(code._tables, search.tables, search.new_scratch(), ranking), survey

    def run(workspace: Any, llr: Array, outputs: Outputs, extras: SoftOutputs | None) -> None:
        nonlocal decode, add_soft_outputs
        work, survey = workspace
        decode = decode or bound(decode_frames, work, llr, outputs)
        decode(work, llr, outputs)
        if search.plan is not None:
            for row in np.flatnonzero(outputs.status == ABANDONED):
                search.plan(work.scratch, work.ranking, llr[row])
                one = slice(row, row + 1)
                decode(work, llr[one], part_of(outputs, one))
        if survey is not None:
            arguments = (work.code, survey, work.ranking, llr, outputs, extras)
            add_soft_outputs = add_soft_outputs or bound(survey_frames, *arguments)
            add_soft_outputs(*arguments)

    return Engine(new_workspace, run, search.plan is None)


def turbo_engine(code: ProductCode, iterations: int, max_queries: int) -> Engine:
    def run(workspace: Any, llr: Array, outputs: Outputs, extras: SoftOutputs | None) -> None:
        turbo, surveys = workspace
        decode_products(
            turbo, surveys, llr, outputs, extras.llr if extras else np.empty((len(llr), 0), np.float32)
        )

    return Engine(lambda: new_turbo(code, iterations, max_queries), run, False)
