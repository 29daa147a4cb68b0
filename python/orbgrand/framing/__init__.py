"""Where frames begin and end in a stream of soft bits."""

from ._by_length import DecodersByLength
from ._packing import DecodedOutput, items_for, to_bits, to_items
from ._readings import CLEAN_MISFIT, Readings, as_skip, fits_better, nearest_first, quick_decoder
