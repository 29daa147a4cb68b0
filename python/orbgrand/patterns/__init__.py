"""Rank weights, and the pattern lists prepared from them before any frame arrives."""

from ._lists import PatternList, lightest_patterns
from ._weights import cdf_weights, llr_mean

__all__ = ["PatternList", "cdf_weights", "lightest_patterns", "llr_mean"]
