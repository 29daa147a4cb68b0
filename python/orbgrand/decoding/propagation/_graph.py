"""A code's checks in groups of LANES, so that each lane of a vector works on a check of its own."""

from typing import NamedTuple

import numpy as np

from ..._kernels.simd import LANES
from ..._support.checks import Array
from ...codes import Code


class Graph(NamedTuple):
    """A group has a row of LANES *edges* for each bit of its heaviest check."""

    positions: Array  # by edge; a lighter check is filled up with the position n, which is certainly 0
    starts: Array  # by group: its first edge. The last is the number of edges
    check_positions: Array  # bit j of a syndrome is cleared by flipping position j of these
    checks: int
    mean_weight: float  # of a check


def new_graph(code: Code, checks: Array) -> Graph:
    weights = checks.sum(axis=1, dtype=np.int64)
    order = np.argsort(weights, kind="stable")  # so that little is filled up
    groups = []
    for first in range(0, len(order), LANES):
        members = order[first : first + LANES]
        group = np.full((weights[members].max(), LANES), code.n, np.uint16)
        for lane, check in enumerate(members):
            group[: weights[check], lane] = np.flatnonzero(checks[check])
        groups.append(group.ravel())
    starts = np.cumsum([0, *map(len, groups)])
    return Graph(
        np.concatenate(groups), starts, code._tables.check_positions, len(checks), float(weights.mean())
    )
