"""Rank weights, and the pattern lists prepared from them before any frame arrives.

Sort a frame's bits by reliability |LLR|, and call a bit's place its *rank*. The reliability at a given rank
varies little from frame to frame, so a fixed *weight* can stand for it. Error patterns over ranks can then be
put in order of their summed weights once, and each frame only supplies the map from ranks to positions. That
is ORBGRAND, and its variants differ in their weights or in how they sort the list.

A *bank* holds several such lists, and a rule by which a few of a frame's reliabilities choose one.
"""

from ._bank import Bank, linear_fit, one_line_bank, shape_bank
from ._cache import cached_bank
from ._conditional import conditional_bank
from ._heap import Enumeration, advance, begin, new_enumeration
from ._lists import LONGEST_LIST, PatternList, lightest_patterns
from ._posterior import reshuffled, sample_reliabilities
from ._weights import cdf_weights, checked_ebn0, checked_weights, linear_weights, llr_mean, odds_weights

__all__ = ["PatternList", "cdf_weights", "lightest_patterns", "llr_mean", "odds_weights"]
