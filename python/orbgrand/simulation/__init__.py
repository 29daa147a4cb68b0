"""Monte Carlo comparison of decoders: channels, runs, result files and plots.

At each Eb/N0, all decoders get the same random codewords and noise. Frames come in batches, each seeded by
its own number (`_experiment`), so any thread or cluster worker can make any batch (`_workers`). The batches'
counts (`_counting`) are added in order until a limit is reached (`_run`). A seed therefore gives the same
counts however the work is shared, and a result file (`_files`) needs only the totals to be resumed. Its
`_fingerprint` says whether it is of the same experiment.

Rates and intervals follow from the totals (`_result`). Where errors are too rare to count, `importance` draws
the frames, and each error has a weight.
"""

from ._bounds import normal_approximation, uncoded_bler, union_bound
from ._channel import CHANNELS, Channel
from ._experiment import SAMPLINGS
from ._files import load_results
from ._measured import ReferenceCurves, save_measured
from ._plot import QUANTITIES, REFERENCES, plot_results
from ._result import MEASURED, Counts, Result
from ._run import simulate

__all__ = [
    "CHANNELS",
    "Channel",
    "Counts",
    "Result",
    "load_results",
    "normal_approximation",
    "plot_results",
    "simulate",
    "uncoded_bler",
    "union_bound",
]
