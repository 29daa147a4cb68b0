"""Elimination, and the searches that guess only an information set's bits. They suit a code of any rate."""

from ._candidates import Candidates, begin_candidates, new_candidates, offer
from ._elimination import MOST_BITS, eliminate
from ._ml import ml_search, ml_switches_early
from ._reprocessing import gcd_search, osd_search
from ._two_lists import TwoLists, new_two_lists, search_in_stages, unlisted_log_odds
