"""Monte Carlo comparison of decoders: channels, runs, result files and plots."""

from ._bounds import normal_approximation, uncoded_bler, union_bound
from ._channel import CHANNELS, Channel
from ._experiment import SAMPLINGS
from ._files import load_results
from ._measured import ReferenceCurves, save_measured
from ._plot import QUANTITIES, REFERENCES, plot_results
from ._result import Counts, Result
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
