"""What is known beyond the word: its rivals, its confidence, each bit's posterior; and product decoding.

With true LLRs, a codeword's probability is in proportion to its *odds*, exp(-cost), where its cost is the sum
of |LLR| over the bits that it flips. All soft output is a ratio of sums of such odds. There are too many
codewords to sum, and two ways round that:

- `_survey` lists the likely codewords, and estimates the odds of the rest as if the code were random.
- `_dual` sums over the dual code instead, which is exact, and quick where there are few checks.

`_turbo` decodes a product code by passing such soft bits between its rows and its columns. `_scale` first
brings a frame's soft bits to the scale of true LLRs.
"""

from ._scale import Waterfall, new_waterfall, scale_for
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
