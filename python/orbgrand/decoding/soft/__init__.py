"""What is known beyond the word: its rivals, its confidence, each bit's posterior; and product decoding."""

from ._survey import (
    MOST_LISTED,
    SoftOutputs,
    Survey,
    new_soft_outputs,
    new_survey,
    survey_frame,
    write_soft_outputs,
)
from ._turbo import decode_products, new_turbo
