"""What the blocks of every group share."""

from ._block import BATCH_ITEMS, CALL_SECONDS, DONE, Block
from ._decoding import Decoding, frame_status
from ._frame_block import FrameBlock, Handled, Remainder
from ._pdu_block import PduBlock, make_pdu
from ._recording_source import ChunkSource
from ._stream_end import EndAwareBlock, Wrapper
from ._tagged import Converted, Outbox, Packet, PacketStream, length_in
from ._tags import ABANDONED, ALGORITHM, CLIPPING, EBN0, NOISE_POWER, PADDING
