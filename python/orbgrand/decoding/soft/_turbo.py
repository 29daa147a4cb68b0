"""Product codes: rows and columns decode in turn, and pass each other a share of their extrinsic soft bits.

A pass holds its array with a row a position of its code, so that its words stand side by side. A component
with few checks gets exact soft bits from its dual, and any other from a survey of its likely codewords.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import kernel, step
from ..._kernels.simd import (
    LANES,
    aligned_zeros,
    lane_numbers,
    largest,
    load,
    maximum,
    minimum,
    padded,
    splat,
    store,
    where,
)
from ..._support.checks import Array
from ...codes import Code, CodeTables, ProductCode, any_syndrome
from .._result import ABANDONED, FOUND, PROVEN
from ..guessing import Ranking, new_ranking
from ..information_sets import NO_WORD
from ._dual import LARGEST, MOST_CHECKS, Dual, dual_extrinsics, new_dual
from ._scale import Waterfall, new_waterfall, scale_for
from ._survey import Survey, new_survey, survey_frame, write_posteriors

# After the first iteration, a side's input holds some of its own earlier output, and its soft bits overstate
# the evidence. So only a share of them is passed on. `benchmarks/turbo_constants.py` sweeps both shares. Each
# is a compromise: a larger first one gains high on the waterfall, but no longer at a BLER of 2e-3, and the
# second would be larger for a short component and smaller for a surveyed one.
_SHARE = 0.6
_REDUCED_SHARE = 0.55  # for a short component, and where the soft bits are not exact
_SHORT = 16  # bits

# A survey runs for each word of each pass, so it is far smaller than one for soft output.
_SURVEY_QUERIES = 64
_SURVEY_MARGIN = 6.0
_SURVEY_ROOM = 8
_SUREST_SURVEYED = 60.0  # no bit is certain to a survey: infinity less infinity is no extrinsic soft bit

_FIRM = 1.0  # a codeword with a weaker posterior than this must last for a second pass
_FAINTEST = 1e-30  # stands for an erasure, and keeps its hard decision through a change of sign


class Side(NamedTuple):
    """The rows, or the columns."""

    code: CodeTables  # without its coset
    is_small: bool  # enough for `dual`
    share: float
    channel: Array
    prior: Array  # the channel plus the other side's share; after a pass, the posterior
    extrinsic: Array
    line: Array  # one word's soft bits, and their posteriors
    word: Array
    ranking: Ranking
    dual: Dual


class Turbo(NamedTuple):
    sides: tuple[Side, Side]
    signs: Array  # -1 where the all-zero message's codeword has a 1
    most_passes: int
    waterfall: Waterfall


def _new_side(code: Code, words: int) -> Side:
    tables = code._tables
    checks = code.n - code.k
    channel, prior, extrinsic = (
        aligned_zeros(code.n * padded(words), np.float32).reshape(code.n, -1) for _ in range(3)
    )
    return Side(
        tables._replace(coset=np.uint64(0), cosets=0 * tables.cosets),
        checks <= MOST_CHECKS,
        _SHARE if checks <= MOST_CHECKS and code.n > _SHORT else _REDUCED_SHARE,
        channel,
        prior,
        extrinsic,
        np.zeros((2, code.n), np.float32),
        np.zeros(code.n, np.uint8),
        new_ranking(tables.columns, len(tables.words)),
        new_dual(checks, code.n),
    )


def new_turbo(
    code: ProductCode, iterations: int, max_queries: int
) -> tuple[Turbo, tuple[Survey, ...] | None]:
    """Return one thread's tables and scratch space, with surveys only if a component needs one."""
    parts = code.row_code, code.column_code
    sides = _new_side(parts[0], parts[1].n), _new_side(parts[1], parts[0].n)
    signs = 1 - 2 * code.offset.astype(np.float32)
    turbo = Turbo(sides, signs, min(2 * iterations, max_queries - 1), new_waterfall(code))
    if all(side.is_small for side in sides):
        return turbo, None
    return turbo, tuple(
        new_survey(part, _SURVEY_QUERIES, 0.0, 0, _SURVEY_MARGIN, _SURVEY_ROOM) for part in parts
    )


@step
def _syndrome(side: Side, soft: Array) -> Any:
    return any_syndrome(side.code, soft, side.word, side.ranking.syndrome)


@step
def _errors_seen(turbo: Turbo, llr: Array) -> float:
    """Return the share of wrong bits, by the share of rows that are codewords: exp(-width errors)."""
    rows = turbo.sides[0]
    line = rows.line[0]
    width = len(rows.word)
    clean = 0
    for start in range(0, len(llr), width):
        soft = llr[start : start + width]
        signs = turbo.signs[start : start + width]
        for column in range(width):
            line[column] = signs[column] if soft[column] > 0 else -signs[column]
        clean += _syndrome(rows, line) == 0
    return -math.log(clean * width / len(llr)) / width if clean else 0.5


@step
def _surveyed_extrinsics(side: Side, surveys: tuple[Survey, ...] | None, which: int, count: int) -> None:
    if surveys is not None:
        soft = side.line[0]
        posterior = side.line[1]
        for word in range(count):
            for position in range(len(soft)):
                soft[position] = min(max(side.prior[position, word], -_SUREST_SURVEYED), _SUREST_SURVEYED)
            syndrome = _syndrome(side, soft)
            survey_frame(surveys[which], side.ranking, soft, syndrome, NO_WORD if syndrome else 0)
            write_posteriors(surveys[which], side.ranking, soft, posterior)
            for position in range(len(soft)):
                extrinsic = posterior[position] - soft[position]
                side.extrinsic[position, word] = min(max(extrinsic, -LARGEST), LARGEST)


@step
def _is_codeword(side: Side, other: Side, posterior: Array) -> bool:
    """`posterior` is laid out as `side` holds its array. So its rows are words of the other code."""
    for position in range(len(side.word)):
        if _syndrome(other, posterior[position, : len(other.word)]):
            return False
    for word in range(len(other.word)):
        for position in range(len(side.word)):
            side.line[0, position] = posterior[position, word]
        if _syndrome(side, side.line[0]):
            return False
    return True


@step
def _weakest(side: Side, count: int) -> float:
    """Return the least magnitude among the posteriors of a side's `count` words."""
    weakest = splat(np.float32(np.inf))
    for position in range(len(side.word)):
        for block in range(0, count, LANES):
            soft = load(side.prior[position], block)
            magnitude = where(lane_numbers() < count - block, maximum(soft, soft * -1), np.inf)
            weakest = minimum(weakest, magnitude)
    return -largest(weakest * -1)


@step
def _one_pass(side: Side, other: Side, surveys: tuple[Survey, ...] | None, which: int) -> None:
    """Decode one side's words. `prior` then holds their posteriors, and the other side's is ready."""
    n = len(side.word)
    count = len(other.word)
    if side.is_small:
        dual_extrinsics(
            side.dual, side.code.columns, len(side.code.check_positions), side.prior, count, side.extrinsic
        )
    else:
        _surveyed_extrinsics(side, surveys, which, count)
    share = np.float32(side.share)
    for position in range(n):
        for block in range(0, count, LANES):
            posterior = load(side.prior[position], block) + load(side.extrinsic[position], block)
            store(side.prior[position], block, posterior)
    for word in range(count):
        for position in range(n):
            other.prior[word, position] = (
                other.channel[word, position] + share * side.extrinsic[position, word]
            )


@step
def _take_frame(turbo: Turbo, llr: Array, scale: float) -> None:
    """Give both sides the frame as true LLRs, with the code's offset taken off so that it is linear."""
    rows = turbo.sides[0]
    columns = turbo.sides[1]
    width, height = len(rows.word), len(columns.word)
    for row in range(height):
        for column in range(width):
            place = np.uint64(row * width + column)
            value = 0.0 if np.isnan(llr[place]) else llr[place] * scale
            if not abs(value) > _FAINTEST:
                value = _FAINTEST if llr[place] > 0 else -_FAINTEST
            value *= turbo.signs[place]
            columns.channel[row, column] = columns.prior[row, column] = value
            rows.channel[column, row] = rows.prior[column, row] = value


@step
def _write_word(turbo: Turbo, passes: int, llr: Array, scale: float, word: Array, posterior: Array) -> int:
    """Write the last pass's word and, if there is room, its posteriors at the input's scale. Count flips."""
    rows = turbo.sides[0]
    columns = turbo.sides[1]
    width, height = len(rows.word), len(columns.word)
    rows_came_last = passes & 1
    flips = 0
    for row in range(height):
        for column in range(width):
            place = np.uint64(row * width + column)
            value = rows.prior[column, row] if rows_came_last else columns.prior[row, column]
            value *= turbo.signs[place]
            word[place] = value > 0
            flips += word[place] != (llr[place] > 0)
            if len(posterior):
                posterior[place] = value / scale
    return flips


@kernel
def decode_products(
    turbo: Turbo, surveys: tuple[Survey, ...] | None, llr: Array, outputs: Any, posteriors: Array
) -> None:
    """Decode every row of `llr`. `posteriors` has empty rows unless they are wanted."""
    rows = turbo.sides[0]
    columns = turbo.sides[1]
    least_passes = 2 if posteriors.shape[1] else 0  # a posterior must have heard both sides
    for frame in range(len(llr)):
        soft = llr[frame]
        scale = scale_for(turbo.waterfall, soft, _errors_seen(turbo, soft))
        _take_frame(turbo, soft, scale)

        came_clean = _is_codeword(columns, rows, columns.prior)
        is_codeword = came_clean
        is_firm = came_clean
        passes = 0
        while passes < turbo.most_passes and not (is_firm and passes >= least_passes):
            which = passes & 1
            side = turbo.sides[which]
            other = turbo.sides[1 - which]
            _one_pass(side, other, surveys, which)
            passes += 1
            was_codeword = is_codeword
            is_codeword = _is_codeword(side, other, side.prior)
            is_firm = is_codeword and (was_codeword or _weakest(side, len(other.word)) > _FIRM)

        outputs.flips[frame] = _write_word(
            turbo, passes, soft, scale, outputs.words[frame], posteriors[frame]
        )
        outputs.queries[frame] = 1 + passes
        if is_codeword:
            outputs.status[frame] = PROVEN if came_clean else FOUND
        else:
            outputs.status[frame] = ABANDONED
