"""What the blocks of every group share."""

from orbgrand._kernels.progress import WATCHERS

from ._block import BATCH_ITEMS, CALL_SECONDS, DONE, Block
from ._decoding import DecoderControls, Decoding, frame_status, in_window_thread
from ._flowgraph import finish_compiling
from ._frame_block import FrameBlock, Handled, Remainder
from ._lookahead import Lookahead
from ._pdu_block import PduBlock, bytes_of_pdu, make_pdu
from ._recording_source import ChunkSource
from ._stream_end import EndAwareBlock, Wrapper, joined
from ._tagged import Converted, Outbox, Packet, PacketStream, length_in
from ._tags import ABANDONED, ALGORITHM, CLIPPING, EBN0, FRAMES_MISSED, NOISE_POWER, PADDING
from ._ticker import Ticker
from ._waiting import WaitingWindow

WATCHERS.append(WaitingWindow())
