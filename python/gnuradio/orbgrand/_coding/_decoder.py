"""The stream decoder."""

import functools
import time
from typing import Any

import numpy as np
import pmt

import orbgrand
from orbgrand._kernels.warming import postponing
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand._support.pacing import Pacer
from orbgrand.decoding import Totals
from orbgrand.diagnosis import (
    BP_NEEDS,
    NO_START_FOUND,
    Chain,
    PacketSourceSetup,
    PacketWatch,
    RejectionWatch,
    Suspicion,
    Watch,
    alignment_note,
    block_hint,
)
from orbgrand.framing import (
    AUTO,
    Aligner,
    DecodedOutput,
    PacketDecoder,
    checked_skip,
    misfits_of,
    quick_decoder,
    soft_readings,
)

from .._base import (
    ALGORITHM,
    BATCH_ITEMS,
    CALL_SECONDS,
    PADDING,
    Converted,
    Decoding,
    FrameBlock,
    Handled,
    Packet,
    PacketStream,
    Remainder,
)
from ._frame_writer import FrameWriter

_CALL_QUERIES = 2**27  # in case a good channel turns to noise


def _ready_decoder(code: orbgrand.Code, **options: Any) -> orbgrand.Decoder:
    if options.get("min_confidence") == AUTO:
        options["min_confidence"] = 0.0
    made = orbgrand.Decoder(code, **options)
    made._compile()
    return made


class decoder(Decoding, FrameBlock):
    """Decodes a stream of soft bits.

    Input: float32, n a frame, positive meaning 1.
    Output: bytes, one frame for each. A frame that was not decoded holds its hard decision.

    Args:
        output: "message" (k bits) or "codeword" (n bits).
        packed: eight bits per byte, each frame padded with zeros to whole bytes.
        negate: the input has the opposite sign: positive means 0.
        status_tags: tag the first item of "none", "failed" or "all" frames with queries, flips, abandoned
            (true for any frame that was not decoded), rejected, proven and, if it is computed, confidence.
        drop_failed: leave abandoned and rejected frames out of the output.
        length_tag: the tag whose value is scaled to the output. Others only keep their place in a frame.
        skip: soft bits to discard before the first frame, such as those of a filter's delay. A negative
            number puts so many erasures in front. "auto" finds the frames' start by the code, and again after
            a slip; each search holds back 65 frames.
        ignore_trailing: discard what a tagged packet has beyond its whole frames. Behind a block of ours
            that gives such packets, this is always done.
        variable_length: take tagged packets of any length, and decode each as `pdu_decoder` does. Status
            tags, dropping and the counters then go by packets, and `min_confidence` may be "auto", which
            otherwise means 0.
        soft_bits: "posterior" or "extrinsic" gives float32 soft bits, positive meaning 1, in place of bits.
            They need true LLRs.
        options: the keywords of `orbgrand.Decoder`.
    """

    _BATCH_ITEMS = 2 * BATCH_ITEMS  # the quickest of our blocks, so a call's own cost counts most here
    _REMEDY_FOR_REMAINDERS = ". Turn on Ignore Trailing Bits, or Variable Length if the encoder has it"

    @postponing()
    def __init__(
        self,
        code: orbgrand.Code | str,
        algorithm: str = "fine-tuned",
        *,
        output: str = "message",
        packed: bool = False,
        negate: bool = False,
        status_tags: str = "none",
        drop_failed: bool = False,
        length_tag: str = "packet_len",
        skip: int | str = 0,
        soft_bits: str = "none",
        ignore_trailing: bool = False,
        variable_length: bool = False,
        **options: Any,
    ) -> None:
        code = orbgrand.code(code)
        form = DecodedOutput(code, output, packed, soft_bits)
        self._writer = FrameWriter(code, form, status_tags, drop_failed)
        fixed_skip = checked_skip(skip)
        is_auto = fixed_skip is None
        if (variable_length and skip) or (ignore_trailing and is_auto):
            raise ValueError("tagged packets say where their frames begin, so skip must be 0")
        given = self._writer.frame_items
        FrameBlock.__init__(
            self, "decoder", [np.float32], [form.item], code.n, given, length_tag, fixed_skip or 0
        )
        self._negate = negate
        self._skipped = self._skip
        self._chain = Chain()
        self._aligner: Aligner | None = None
        self._watch: Watch | None = None
        self._setup = self._writer.setup(fixed_skip, negate)
        options = {"algorithm": algorithm, **options, **form.options}
        if checks.flag("variable_length", variable_length):
            Decoding.__init__(self, functools.partial(PacketDecoder, code, form, True), options)
            self._packets = PacketStream(self, length_tag, self._decode_packet)
            self._packet_watch = PacketWatch(self._warn)
            return
        Decoding.__init__(self, functools.partial(_ready_decoder, code), options)
        self._begin_with(self._decoder)
        self._tagged_algorithm = self._decoder.algorithm
        self._quick = quick_decoder(self._decoder)
        self._watch = Watch(self._quick, self._hint)
        self._rejection_watch = RejectionWatch(self._warn)
        if checks.flag("ignore_trailing", ignore_trailing):
            self._remainder = Remainder.IGNORED
        if is_auto:
            self._aligner = Aligner(code.n)
            self._watch_for_the_end()

    def skip(self) -> int:
        """Return the soft bits that are skipped in all: as given, or as "auto" has found so far."""
        return self._skipped

    def _meet(self, chain: Chain) -> None:
        self._chain = chain
        if chain.pads_packets() and not self._aligner:
            self._remainder = Remainder.IGNORED

    def _hint(self, suspicion: Suspicion) -> None:
        if hint := block_hint(suspicion, self._setup, self._chain):
            self._warn(hint)
            if self.algorithm() == "bp":
                self._warn(BP_NEEDS)

    def stop(self) -> bool:
        if self._watch:
            self._watch.finish()
        if self._aligner and self.frames() and not self._aligner.has_locked:
            self._warn(NO_START_FOUND)
        return super().stop()

    def _begin_with(self, decoder: orbgrand.Decoder) -> None:
        """Start again from one frame a call: a new decoder's frames may be far slower."""
        self._in_use = decoder
        self._pacer = Pacer(CALL_SECONDS, _CALL_QUERIES // decoder.max_queries)

    def _signed(self, soft: Array) -> Array:
        return -soft if self._negate else soft

    def _decode_packet(self, packet: Packet) -> Converted:
        has_whole_bytes = self._chain.before(PacketSourceSetup) is not None
        decoded = self._decoder.decode_soft(self._signed(packet.without_padding()), has_whole_bytes)
        self._count(decoded.totals)
        self._packet_watch.see(decoded.totals, self._decoder.seconds_preparing, self.algorithm())
        has_failed = decoded.status["abandoned"]
        items = decoded.items[:0] if has_failed and self._writer.drops_failed else decoded.items
        return Converted(items, decoded.status if self._writer.wants_status(has_failed) else {})

    def _items_wanted(self) -> int:
        if self._aligner and self._front and self._aligner.is_searching:
            return 1 if self._front.is_done() else self._aligner.search_bits
        return super()._items_wanted()

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if not (self._aligner and self._front and self._aligner.is_searching):
            return super()._work(inputs, outputs)
        soft = inputs[0][: self._aligner.search_bits]
        if self._front.is_complete() or len(soft) == self._aligner.search_bits:
            was_locked = self._aligner.has_locked
            shift = self._aligner.search(soft_readings(self._quick, self._signed(soft)))
            if shift or (shift == 0 and not was_locked):
                self._skip = shift
                self._skipped += shift
                self._warn(alignment_note(shift, self._skipped, self.nitems_read(0), was_locked))
        return self._use(inputs, 0)

    def _decode_some(self, frames: Array) -> tuple[Array, orbgrand.DecodeResult]:
        """Decode as many of these frames as one call can afford, and as are in step."""
        if self._decoder is not self._in_use:
            self._begin_with(self._decoder)
        count = min(self._pacer.frames, self._aligner.most_frames) if self._aligner else self._pacer.frames
        soft = self._signed(frames[:count])
        started = time.perf_counter()
        result = self._in_use.decode(soft)
        self._pacer.record(len(soft), time.perf_counter() - started)
        in_step = self._aligner.frames_in_step(misfits_of(soft, result)) if self._aligner else len(soft)
        if in_step < len(soft):
            return soft[:in_step], self._in_use.decode(soft[:in_step])
        return soft, result

    def _work_on_frames(self, frames: list[Array], room: Array) -> Handled:
        soft, result = self._decode_some(frames[0])
        if self._watch:
            self._watch.see(soft, result)
        totals = Totals.of(result)
        self._count(totals)
        self._rejection_watch.see(totals)
        handled = self._writer.write(self, result, totals, soft, room)
        if handled.items:
            self._tag_algorithm()
        return handled

    def _tag_algorithm(self) -> None:
        if self._in_use.algorithm != self._tagged_algorithm:
            self._tagged_algorithm = self._in_use.algorithm
            self.add_item_tag(0, self.nitems_written(0), ALGORITHM, pmt.intern(self._tagged_algorithm))

    def _pass_tag(self, tag: Any, offset: int) -> None:
        if not pmt.eq(tag.key, PADDING):
            super()._pass_tag(tag, offset)

    def _tag_value(self, tag: Any) -> Any:
        value = super()._tag_value(tag)
        if not pmt.equal(value, tag.value):
            self._writer.check_packet(tag, pmt.to_long(value))
        return value
