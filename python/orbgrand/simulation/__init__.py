"""Monte Carlo comparison of decoders: channels, runs, result files and plots."""

from ._channel import CHANNELS, Channel
from ._files import load_results
from ._measured import ReferenceCurves, save_measured
from ._plot import QUANTITIES, plot_results
from ._result import Counts, Result
from ._run import simulate

__all__ = ["CHANNELS", "Channel", "Counts", "Result", "load_results", "plot_results", "simulate"]
