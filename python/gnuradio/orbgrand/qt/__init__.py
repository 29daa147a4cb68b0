"""Qt displays. Importing this needs PyQt5 and pyqtgraph, which GNU Radio's own displays bring."""

from ._bler_plot import BlerPlot

__all__ = ["BlerPlot"]
