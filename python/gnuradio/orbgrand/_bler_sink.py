"""The BLER sink."""

import math
import threading
from typing import Any

import numpy as np
import pmt

from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.codes import LONGEST_PRODUCT
from orbgrand.link import ErrorCounts, LinkStatus, MeasuredCurve, NumberedFrames, SequenceChecker

from ._block import DONE
from ._frame_block import FrameBlock
from ._hints import offers, setting_hint, sink_hint
from ._reporting import Reporter
from ._tags import ABANDONED, ALGORITHM, EBN0

_JUDGED = 32  # frames
_STATS, _RESET, _STATUS = map(pmt.intern, ("stats", "reset", "status"))


class bler_sink(FrameBlock):
    """Measures the block error rate.

    Inputs: the sent and the decoded bits, one a byte, k a frame. With `test_frames` there is only the decoded
    input, which is checked against what `test_frame_source` sends with the same `seed`. A frame that the
    decoder has tagged as abandoned is counted apart from the wrong ones.
    When the decoder changes its algorithm, counting starts afresh with the new one's first frame.
    Message ports: anything on "reset" clears the counts; "stats" gives them as a dictionary after each batch;
    "status" takes a `link_receiver`'s, and prints it with the counts.

    Args:
        max_errors: end the flowgraph at this many block errors; 0 means never.
        label: print the figures under this name when the flowgraph ends.
        print_every: also print them this often, in seconds; 0 means never.
        by_ebn0: also count by the "ebn0_db" tag, in bins of `bin_db`: see `points`.
        output: give the BLER so far as one float a frame; with `by_ebn0`, that of the latest frame's bin.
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
        by_ebn0: bool = False,
        bin_db: float = 0.5,
        output: bool = False,
    ) -> None:
        k = checks.whole("k", k, 1, LONGEST_PRODUCT)
        super().__init__(
            "bler_sink",
            [np.uint8] * (1 if test_frames else 2),
            [np.float32] * checks.flag("output", output),
            k,
            1,
        )
        self._max_errors = checks.whole("max_errors", max_errors, 0)
        self._label, self._ebn0_db = label, math.nan
        self._bin_db = bin_db if checks.flag("by_ebn0", by_ebn0) else None
        period = checks.real("print_every", print_every, 0)
        self._reporter = Reporter(lambda: self._label or self.alias(), self._described, period)
        self._numbered = NumberedFrames(k, seed) if test_frames else None
        self._counting = threading.Lock()
        self._seed, self._has_seen_a_failure_tag = seed if test_frames else None, False
        self._first: list[list[Array]] | None = []  # frames, until they have been judged
        self.reset()
        self.message_port_register_out(_STATS)
        self.message_port_register_in(_RESET)
        self.set_msg_handler(_RESET, self._on_reset)
        self.message_port_register_in(_STATUS)
        self.set_msg_handler(_STATUS, self._on_status)

    def reset(self) -> None:
        """Start counting afresh."""
        with self._counting:
            self._counts = ErrorCounts()
            self._curve = None if self._bin_db is None else MeasuredCurve(self._bin_db)
            self._checker = self._numbered and SequenceChecker(self._numbered)

    def _on_reset(self, _: Any) -> None:
        self.reset()

    def _on_status(self, message: Any) -> None:
        try:
            self._reporter.hear(LinkStatus(**pmt.to_python(message)))
        except (TypeError, ValueError):
            self._warn("the status port takes only a Link Receiver's status")

    def label(self) -> str:
        return self._label

    def frame_bits(self) -> int:
        return self._taken

    def points(self) -> dict[float, ErrorCounts]:
        """Return the counts by Eb/N0, if the sink counts so. Each point stands at its frames' mean."""
        with self._counting:
            return self._curve.points() if self._curve else {}

    def latest_point(self) -> tuple[float | None, ErrorCounts]:
        """Return the point of the latest frame, or None and all counts where its Eb/N0 is not known."""
        with self._counting:
            return (self._curve and self._curve.latest()) or (None, self._counts)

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
        self._reporter.start()
        return super().start()

    def stop(self) -> bool:
        self._reporter.stop()
        if self._label:
            self._reporter.print(final=True)
        return super().stop()

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if self._first == [] and (hint := setting_hint(self._taken, self._seed, self._siblings)):
            self._first = None
            self._warn(hint)
        streams = [
            checks.bits("the BLER sink's input", frames) for frames in self._take_frames(inputs, outputs)
        ]
        count = len(streams[0])
        first, abandoned, ebn0_db = self._read_tags(len(inputs), count)
        if first is not None:
            self.reset()
            streams, abandoned, ebn0_db = (
                [frames[first:] for frames in streams],
                abandoned[first:],
                ebn0_db[first:],
            )
        with self._counting:
            if self._checker:
                errors, lost = self._checker.check(streams[0])
            else:
                errors = (streams[0] ^ streams[1]).sum(axis=1, dtype=np.uint16)
                lost = np.zeros(len(errors), int)
            counts = self._counts = self._counts.after(errors, abandoned, lost, self._max_errors)
            if self._curve:
                self._curve.add(ebn0_db, errors, abandoned, lost)
        self._look_at_first(streams, errors)
        self._consume(count)
        if count and not pmt.is_null(self.message_subscribers(_STATS)):
            self._publish(counts)
        if outputs:
            outputs[0][:count] = self.latest_point()[1].bler
        if 0 < self._max_errors <= counts.block_errors:
            if outputs:
                self.produce(0, count)
            self._has_ended_flowgraph = True
            return DONE
        return count

    def _look_at_first(self, streams: list[Array], errors: Array) -> None:
        if self._first is None:
            return
        self._first.append([frames[:_JUDGED].copy() for frames in (*streams, errors)])
        *streams, errors = (np.concatenate(own)[:_JUDGED] for own in zip(*self._first, strict=True))
        if len(errors) >= _JUDGED:
            self._first = None
            if (
                np.mean(errors > 0) > 0.85
                and not self._reporter.has_status()
                and (hint := sink_hint(streams, self._seed, self._siblings))
            ):
                self._warn(f"the first frames are wrong: {hint}")

    def knows_abandoned(self) -> bool:
        """Return whether failed frames arrive tagged. If not, they are counted among the wrong ones."""
        tagging = [own["tags_failures"] for own in offers("tags_failures", self._siblings)]
        return self._has_seen_a_failure_tag or (bool(tagging) and all(tagging))

    def _described(self) -> tuple[ErrorCounts, str]:
        counts = self._counts
        return counts, counts.describe(self.knows_abandoned())

    def _read_tags(self, ports: int, frames: int) -> tuple[int | None, Array, Array]:
        """Return a new algorithm's first frame, if any, and by frame: whether abandoned, and the Eb/N0."""
        read, length = self.nitems_read(0), frames * self._taken

        def tagged(key: Any) -> list[tuple[int, int, Any]]:
            tags = [tag for port in range(ports) for tag in self.get_tags_in_window(port, 0, length, key)]
            tags.sort(key=lambda tag: tag.offset)
            return [(*divmod(tag.offset - read, self._taken), tag.value) for tag in tags]

        abandoned, ebn0_db = np.zeros(frames, bool), np.full(frames, self._ebn0_db)
        for frame, _, value in tagged(ABANDONED):
            self._has_seen_a_failure_tag = True
            abandoned[frame] |= pmt.is_true(value)
        for frame, item, value in tagged(EBN0) if self._curve else ():
            self._ebn0_db = ebn0_db[frame:] = checks.real("the ebn0_db tag", pmt.to_python(value))
            if item:
                ebn0_db[frame] = math.nan  # a frame that saw two levels belongs to neither
        return max((tag[0] for tag in tagged(ALGORITHM)), default=None), abandoned, ebn0_db

    def _publish(self, counts: ErrorCounts) -> None:
        names = ("frames", "block_errors", "bit_errors", "wrong", "abandoned", "lost", "bler")
        stats = {name: getattr(counts, name) for name in names}
        stats["knows_abandoned"] = self.knows_abandoned()
        stats["bler_low"], stats["bler_high"] = counts.interval
        self.message_port_pub(_STATS, pmt.to_pmt(stats))
