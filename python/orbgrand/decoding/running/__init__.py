"""The loop over frames that every search shares, for Python and for C."""

from ._callbacks import (
    Callback,
    array_at,
    c_function,
    c_workspace,
    decoder_callback,
    encoder_callback,
    read_state,
)
from ._driver import Outputs, Workspace, decode_frame, decode_frames, new_outputs
from ._engines import Engine, part_of, search_engine, turbo_engine, with_leading_shape
from ._sharing import Sharing, checked_threads
