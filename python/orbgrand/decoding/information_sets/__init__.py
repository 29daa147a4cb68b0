"""Searches that guess only the bits of an information set, and so suit a code of any rate.

Gaussian elimination of H, least reliable bits first, splits a frame's positions in two. The *pivots* are the
first n - k whose columns are independent. The others are *free*: they are the most reliable information set.
Any pattern of flips on the free positions fixes the pivots' flips, and so one codeword. Its *cost* is the sum
of |LLR| over all its flips, and the cheapest codeword is the likeliest. Few free bits are wrong, so few
patterns need be tried.

- `_elimination` makes the split, and `_candidates` keeps the cheapest codewords found.
- `_reprocessing` tries the patterns one at a time (OSD and GCD).
- `_two_lists` tries them by pairs from two lists, which `_halves` makes, until `_stopping` says enough.
- `_ml` runs GRAND first, and the two lists on the frames that it leaves unproven.
- `_subcodes` uses the same elimination to draw light codewords, for importance sampling.
"""

from ._candidates import Candidates, new_candidates
from ._elimination import MOST_BITS
from ._ml import ml_search, ml_switches_early
from ._reprocessing import gcd_search, osd_search
from ._subcodes import draw_light_words
from ._two_lists import NO_WORD, TwoLists, new_two_lists, search_frame
