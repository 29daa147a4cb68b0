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
from ...codes import Code, CodeTables, ProductCode, syndrome_of, whole_syndrome
from .._result import ABANDONED, FOUND, PROVEN
from ..guessing import Ranking, new_ranking
from ._dual import LARGEST, MOST_CHECKS, Dual, dual_extrinsics, new_dual
from ._scale import Waterfall, new_waterfall, scale_for
from ._survey import Survey, new_survey, survey_frame, write_posteriors

# Of the extrinsic soft bits that is passed on. Less for a short component, and where they are not exact.
_SHARE, _CAUTIOUS_SHARE, _SHORT = 0.6, 0.55, 16
_SURVEY_QUERIES, _SURVEY_MARGIN, _SURVEY_ROOM = 64, 6.0, 8
_FIRM = 1.0  # a codeword with a weaker posterior than this must last for a second pass


class Side(NamedTuple):
    """The rows, or the columns."""

    code: CodeTables  # without its coset
    is_small: bool
    share: float
    channel: Array
    prior: Array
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
    tables, checks = code._tables, code.n - code.k
    channel, prior, extrinsic = (
        aligned_zeros(code.n * padded(words), np.float32).reshape(code.n, -1) for _ in "123"
    )
    return Side(
        tables._replace(coset=np.uint64(0), cosets=0 * tables.cosets),
        checks <= MOST_CHECKS,
        _SHARE if checks <= MOST_CHECKS and code.n > _SHORT else _CAUTIOUS_SHARE,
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
    syndrome = syndrome_of(side.code, soft, side.word)
    return (
        whole_syndrome(side.code, side.word, side.ranking.syndrome)
        if len(side.ranking.syndrome) > 1
        else syndrome
    )


@step
def _errors_seen(turbo: Turbo, llr: Array) -> float:
    """Return the share of wrong bits, by the share of rows that are codewords."""
    rows = turbo.sides[0]
    line, width, clean = rows.line[0], len(rows.word), 0
    for start in range(0, len(llr), width):
        soft, signs = llr[start : start + width], turbo.signs[start : start + width]
        for column in range(width):
            line[column] = signs[column] if soft[column] > 0 else -signs[column]
        clean += _syndrome(rows, line) == 0
    return -math.log(clean * width / len(llr)) / width if clean else 0.5


@step
def _surveyed_extrinsics(side: Side, surveys: tuple[Survey, ...] | None, turn: int, count: int) -> None:
    if surveys is not None:
        soft, posterior = side.line[0], side.line[1]
        for word in range(count):
            for position in range(len(soft)):
                soft[position] = min(max(side.prior[position, word], -60.0), 60.0)
            syndrome = _syndrome(side, soft)
            survey_frame(surveys[turn], side.ranking, soft, syndrome, -1 if syndrome else 0)
            write_posteriors(surveys[turn], side.ranking, soft, posterior)
            for position in range(len(soft)):
                side.extrinsic[position, word] = min(
                    max(posterior[position] - soft[position], -LARGEST), LARGEST
                )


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
    weakest = splat(np.float32(np.inf))
    for position in range(len(side.word)):
        for block in range(0, count, LANES):
            soft = load(side.prior[position], block)
            weakest = minimum(
                weakest, where(lane_numbers() < count - block, maximum(soft, soft * -1), np.inf)
            )
    return -largest(weakest * -1)


@step
def _one_pass(side: Side, other: Side, surveys: tuple[Survey, ...] | None, turn: int) -> None:
    """Decode one side's words. `prior` then holds their posteriors, and the other side's is ready."""
    n, count = len(side.word), len(other.word)
    if side.is_small:
        dual_extrinsics(
            side.dual, side.code.columns, len(side.code.check_positions), side.prior, count, side.extrinsic
        )
    else:
        _surveyed_extrinsics(side, surveys, turn, count)
    share = np.float32(side.share)
    for position in range(n):
        for block in range(0, count, LANES):
            store(
                side.prior[position],
                block,
                load(side.prior[position], block) + load(side.extrinsic[position], block),
            )
    for word in range(count):
        for position in range(n):
            other.prior[word, position] = (
                other.channel[word, position] + share * side.extrinsic[position, word]
            )


@kernel
def decode_products(
    turbo: Turbo, surveys: tuple[Survey, ...] | None, llr: Array, outputs: Any, posteriors: Array
) -> None:
    """Decode every row of `llr`. `posteriors` has empty rows unless they are wanted."""
    rows, columns = turbo.sides
    width, height = len(rows.word), len(columns.word)
    for frame in range(len(llr)):
        soft, word = llr[frame], outputs.words[frame]
        scale = scale_for(turbo.waterfall, soft, _errors_seen(turbo, soft))
        for row in range(height):
            for column in range(width):
                place = np.uint64(row * width + column)
                value = 0.0 if np.isnan(soft[place]) else soft[place] * scale
                value = value if abs(value) > 1e-30 else 1e-30 * (1 if soft[place] > 0 else -1)
                columns.channel[row, column] = columns.prior[row, column] = value * turbo.signs[place]
                rows.channel[column, row] = rows.prior[column, row] = value * turbo.signs[place]
        is_clean = is_done = _is_codeword(columns, rows, columns.prior)
        passes, is_firm = 0, is_clean
        while passes < turbo.most_passes and not (is_firm and (passes >= 2 or not posteriors.shape[1])):
            side, other = turbo.sides[passes & 1], turbo.sides[~passes & 1]
            _one_pass(side, other, surveys, passes & 1)
            was_done, is_done, passes = is_done, _is_codeword(side, other, side.prior), passes + 1
            is_firm = is_done and (was_done or _weakest(side, len(other.word)) > _FIRM)
        flips = 0
        for row in range(height):
            for column in range(width):
                place = np.uint64(row * width + column)
                value = (rows.prior[column, row] if passes & 1 else columns.prior[row, column]) * turbo.signs[
                    place
                ]
                word[place] = value > 0
                flips += word[place] != (soft[place] > 0)
                if posteriors.shape[1]:
                    posteriors[frame, place] = value / scale
        outputs.status[frame] = ABANDONED if not is_done else PROVEN if is_clean else FOUND
        outputs.queries[frame], outputs.flips[frame] = 1 + passes, flips
