"""Propagation for `ml`: at any scale of the soft bits, and with a record of where it went.

Where a frame does not settle, its posteriors still order the bits far better than the channel does. They
swing from one iteration to the next, so a *snapshot* is their sum up to some iteration.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._kernels.jit import step
from ..._kernels.simd import count_ones
from ..._support.checks import Array
from ...codes import Code
from ..guessing import Ranking
from ..information_sets import MOST_BITS
from ..soft import Waterfall, new_waterfall, scale_for
from ._graph import Graph
from ._sum_product import Beliefs, begin, failed_checks, has_settled, iterate, new_beliefs, take_syndrome


class _Round(NamedTuple):
    scale: float  # of the soft bits, over the one that is estimated
    weight: float  # the share of each message that is heeded
    iterations: int  # layered, and so each worth about two of `bp`'s


# Rounds start afresh, until one settles.
_ROUNDS = (
    _Round(1.0, 1.0, 32),  # this settles most frames
    _Round(1.0, 0.5, 16),  # a short code soon counts evidence twice, and halved messages give other orders
    _Round(0.75, 1.0, 64),  # the estimate is too high for a long code, whose waterfall is near capacity
    _Round(1.35, 1.0, 32),  # and too low where bits are punctured
)
_SHORT_ROUNDS = 2  # are enough where the lists cover the whole frame: they find what the others would
# (round, iteration), the most telling first. They were chosen on the CCSDS codes and FT8 at 2 dB. Other
# moments, or ten of them, change the errors by a tenth. One alone gives two or three times as many.
_MOMENTS = ((1, 4), (0, 8), (1, 16), (0, 2), (0, 32), (1, 2))


class Propagation(NamedTuple):
    """One thread's scratch space."""

    beliefs: Beliefs
    waterfall: Waterfall
    rows: Array  # by round and iteration: the snapshot that is taken then, or -1
    total: Array  # of the posteriors so far
    snapshots: Array  # a row each


def new_propagation(code: Code, graph: Graph) -> Propagation:
    rounds = _SHORT_ROUNDS if code.n <= MOST_BITS else len(_ROUNDS)
    rows = np.full((rounds, max(own.iterations for own in _ROUNDS) + 1), -1)
    for row, moment in enumerate(_MOMENTS):
        rows[moment] = row
    return Propagation(
        beliefs=new_beliefs(graph, code.n),
        waterfall=new_waterfall(code),
        rows=rows,
        total=np.zeros(code.n, np.float32),
        snapshots=np.zeros((len(_MOMENTS), code.n), np.float32),
    )


@step
def _errors_seen(graph: Graph, beliefs: Beliefs) -> float:
    """Return the share p of wrong bits, by the share of failed checks: (1 - (1 - 2p)^weight) / 2."""
    failed = 0
    for group in range(len(graph.starts) - 1):
        failed += count_ones(failed_checks(graph, beliefs, group))
    bias = max(1 - 2 * failed / graph.checks, 0.0)
    return (1 - bias ** (1 / graph.mean_weight)) / 2


@step
def _add_posteriors(propagation: Propagation, row: int) -> None:
    total = propagation.total
    for position in range(len(total)):
        total[position] += propagation.beliefs.posterior[position]
    if row >= 0:
        for position in range(len(total)):
            propagation.snapshots[row, position] = total[position]


@step
def propagate(
    graph: Graph, propagation: Propagation, ranking: Ranking, syndrome: Any, budget: int
) -> tuple[int, bool]:
    """Return the iterations taken, and whether the frame has settled.

    If it has not, either every snapshot is there, or the `budget` of iterations is spent.
    """
    beliefs = propagation.beliefs
    n = len(propagation.total)
    take_syndrome(graph, beliefs, ranking, syndrome)
    begin(beliefs, ranking, 1.0)
    scale = scale_for(propagation.waterfall, ranking.reliability[:n], _errors_seen(graph, beliefs))
    done = 0
    for number in range(len(propagation.rows)):
        own = _ROUNDS[number]
        begin(beliefs, ranking, scale * own.scale)
        for position in range(n):
            propagation.total[position] = beliefs.posterior[position]
        for iteration in range(1, min(own.iterations, budget - done) + 1):
            iterate(graph, beliefs, True, own.weight)
            done += 1
            if has_settled(graph, beliefs):
                return done, True
            _add_posteriors(propagation, propagation.rows[number, iteration])
    return done, False
