"""The BLER sink."""

import threading
import time
from typing import Any

import numpy as np
import pmt

from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.codes import MAX_LENGTH
from orbgrand.link import ErrorCounts, NumberedFrames, SequenceChecker

from ._block import DONE
from ._frame_block import FrameBlock

_STATS, _RESET, _ABANDONED = map(pmt.intern, ("stats", "reset", "abandoned"))


class bler_sink(FrameBlock):
    """Measures the block error rate.

    Inputs: the sent and the decoded bits, one a byte, k a frame. With `test_frames` there is only the decoded
    input, which is checked against what `test_frame_source` sends with the same `seed`. A frame that the
    decoder has tagged as abandoned is counted apart from the wrong ones.
    Message ports: anything on "reset" clears the counts; "stats" gives them as a dictionary after each batch.

    Args:
        max_errors: end the flowgraph at this many block errors; 0 means never.
        label: print the figures under this name when the flowgraph ends.
        print_every: also print them this often, in seconds; 0 means never.
    """

    def __init__(
        self,
        k: int,
        max_errors: int = 0,
        *,
        test_frames: bool = False,
        seed: int = 0,
        label: str = "",
        print_every: float = 0.0,
    ) -> None:
        k = checks.whole("k", k, 1, MAX_LENGTH)
        super().__init__("bler_sink", [np.uint8] * (1 if test_frames else 2), [], k, 1)
        self._max_errors = checks.whole("max_errors", max_errors, 0)
        self._label, self._print_every = label, checks.real("print_every", print_every, 0)
        self._printed_at = time.monotonic()
        self._numbered = NumberedFrames(k, seed) if test_frames else None
        self._counting = threading.Lock()
        self.reset()
        self.message_port_register_out(_STATS)
        self.message_port_register_in(_RESET)
        self.set_msg_handler(_RESET, self._on_reset)

    def reset(self) -> None:
        """Start counting afresh."""
        with self._counting:
            self._counts = ErrorCounts()
            self._checker = self._numbered and SequenceChecker(self._numbered)

    def _on_reset(self, _: Any) -> None:
        self.reset()

    def counts(self) -> ErrorCounts:
        """Return all counts as of one moment."""
        return self._counts

    def frames(self) -> int:
        """Return the number of frames, lost ones included."""
        return self._counts.frames

    def block_errors(self) -> int:
        """Return the number of wrong, abandoned and lost frames together."""
        return self._counts.block_errors

    def bit_errors(self) -> int:
        return self._counts.bit_errors

    def wrong(self) -> int:
        return self._counts.wrong

    def abandoned(self) -> int:
        return self._counts.abandoned

    def lost(self) -> int:
        return self._counts.lost

    def bler(self) -> float:
        return self._counts.bler

    def ber(self) -> float:
        """Return the bit error rate of the frames that arrived."""
        counts = self._counts
        return counts.bit_errors / max((counts.frames - counts.lost) * self._taken, 1)

    def bler_interval(self) -> tuple[float, float]:
        """Return the 95% interval; with no errors, 0 and the 95% upper bound."""
        return self._counts.interval

    def start(self) -> bool:
        # A restart empties the buffers, and what they held was not lost on the channel.
        self._checker = self._numbered and SequenceChecker(self._numbered)
        return super().start()

    def stop(self) -> bool:
        if self._label:
            self._print()
        return super().stop()

    def _print(self) -> None:
        self._printed_at = time.monotonic()
        print(f"{self._label or self.alias()}: {self._counts}\n", end="", flush=True)

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        streams = [checks.bits("the BLER sink's input", frames) for frames in self._take_frames(inputs, [])]
        count, abandoned = len(streams[0]), self._tagged_abandoned(len(inputs), len(streams[0]))
        with self._counting:
            if self._checker:
                errors, lost = self._checker.check(streams[0])
            else:
                errors, lost = (streams[0] ^ streams[1]).sum(axis=1, dtype=np.uint16), np.zeros(count, int)
            counts = self._counts = self._counts.after(errors, abandoned, lost, self._max_errors)
        self._consume(count)
        if count and not pmt.is_null(self.message_subscribers(_STATS)):
            self._publish(counts)
        if 0 < self._print_every < time.monotonic() - self._printed_at:
            self._print()
        return DONE if 0 < self._max_errors <= counts.block_errors else count

    def _tagged_abandoned(self, ports: int, frames: int) -> Array:
        abandoned, read = np.zeros(frames, bool), self.nitems_read(0)
        for port in range(ports):
            for tag in self.get_tags_in_window(port, 0, frames * self._taken, _ABANDONED):
                abandoned[(tag.offset - read) // self._taken] |= pmt.is_true(tag.value)
        return abandoned

    def _publish(self, counts: ErrorCounts) -> None:
        names = ("frames", "block_errors", "bit_errors", "wrong", "abandoned", "lost", "bler")
        stats = {name: getattr(counts, name) for name in names}
        stats["bler_low"], stats["bler_high"] = counts.interval
        self.message_port_pub(_STATS, pmt.to_pmt(stats))
