"""Belief propagation, for codes whose checks are sparse.

Each bit has a *posterior*: its soft bit plus the *messages* of its checks. A check's message to a bit is what
the check's other bits say about it. An *iteration* renews every message, and a frame has *settled* once the
posteriors' signs satisfy every check.

- `_graph` lays the checks out for vectors, and `_sum_product` runs the iterations.
- `_bp` is the textbook decoder, as a baseline.
- `_ml` propagates first (`_snapshots`), and searches an unsettled frame in the orders that that gives.
"""

from ._bp import bp_search
from ._ml import ml_propagates, propagating_ml_search
