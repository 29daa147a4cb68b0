"""GRAND: ranking, look-ups, and one file a search."""

from ._driver import NO_CONFIDENCE, Search, decode_frame, decode_frames
from ._listed import listed_search
from ._ml import ml_search
from ._printed import printed_search
from ._ranking import new_frame
from ._selection import MOST_SOFT_VALUES
from ._sgrand import sgrand_search
from ._tuned import tuned_search
