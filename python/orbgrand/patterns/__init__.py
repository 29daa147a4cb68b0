"""Rank weights, and the pattern lists prepared from them before any frame arrives."""

from ._bank import Bank, linear_fit, one_line_bank, shape_bank
from ._cache import cached_bank
from ._conditional import conditional_bank
from ._heap import Enumeration, advance, begin, new_enumeration
from ._lists import LONGEST_LIST, PatternList, lightest_patterns
from ._posterior import reshuffled, sample_reliabilities
from ._weights import cdf_weights, checked_ebn0, checked_weights, linear_weights, llr_mean, odds_weights

__all__ = ["PatternList", "cdf_weights", "lightest_patterns", "llr_mean", "odds_weights"]
