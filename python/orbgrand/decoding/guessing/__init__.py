"""GRAND: ranking, look-ups, and one file a search."""

from ._branch_and_bound import BoundTables, beats_every_rival, bounded_search, new_bound_search
from ._listed import listed_search
from ._printed import printed_search
from ._ranking import Frame, cost_of_flips, new_frame, rank_up_to, sort_blocks, take_reliabilities
from ._search import Answer, Search, run_search, searches_with
from ._selection import MOST_SOFT_VALUES
from ._sgrand import sgrand_search
from ._tuned import tuned_search
