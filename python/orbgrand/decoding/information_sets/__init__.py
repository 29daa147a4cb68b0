"""Elimination, and the searches that guess only an information set's bits. They suit a code of any rate."""

from ._candidates import Candidates, new_candidates
from ._elimination import MOST_BITS
from ._ml import ml_search, ml_switches_early
from ._reprocessing import gcd_search, osd_search
from ._subcodes import draw_light_words
from ._two_lists import TwoLists, new_two_lists, search_frame
