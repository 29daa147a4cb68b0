"""The stream decoder."""

import functools
import time
from typing import Any

import numpy as np
import pmt

import orbgrand
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand._support.pacing import Pacer
from orbgrand.decoding import Totals
from orbgrand.diagnosis import Chain, DecoderSetup, Suspicion, Watch, block_hint
from orbgrand.framing import DecodedOutput, quick_decoder

from .._base import ALGORITHM, Decoding, FrameBlock, Handled, frame_status

_CALL_SECONDS = 0.1  # a flowgraph cannot stop during a call, and frames may be very slow
_CALL_QUERIES = 2**27  # in case a good channel turns to noise


def _ready_decoder(code: orbgrand.Code, **options: Any) -> orbgrand.Decoder:
    made = orbgrand.Decoder(code, **options)
    made._compile()
    return made


class decoder(Decoding, FrameBlock):
    """Decodes a stream of soft bits.

    Input: float32, n a frame, positive meaning 1.
    Output: bytes, one frame for each. A frame that was not decoded holds its hard decision.

    Args:
        output: "message" (k bits) or "codeword" (n bits).
        packed: eight bits a byte, each frame padded with zeros to whole bytes.
        negate: the input has the opposite sign: positive means 0.
        status_tags: tag the first item of "none", "failed" or "all" frames with queries, flips, abandoned
            (true for any frame that was not decoded), rejected, proven and, if it is computed, confidence.
        drop_failed: leave abandoned and rejected frames out of the output.
        length_tag: the tag whose value is scaled to the output. Others only keep their place in a frame.
        skip: soft bits to discard before the first frame, such as those of a filter's delay. A negative
            number puts so many erasures in front.
        soft_bits: "posterior" or "extrinsic" gives float32 soft bits, positive meaning 1, in place of bits.
            They need true LLRs.
        options: the keywords of `orbgrand.Decoder`.
    """

    _BATCH_ITEMS = 2**20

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
        skip: int = 0,
        soft_bits: str = "none",
        **options: Any,
    ) -> None:
        code = orbgrand.code(code)
        form = DecodedOutput(code, output, packed, soft_bits)
        given = form.length(code)
        FrameBlock.__init__(self, "decoder", [np.float32], [form.item], code.n, given, length_tag, skip)
        self._status_tags = checks.choice("status_tags", status_tags, ("none", "failed", "all"))
        self._form = form
        self._negate = negate
        self._drop_failed = drop_failed
        options = {"algorithm": algorithm, **options, **form.options}
        Decoding.__init__(self, functools.partial(_ready_decoder, code), options)
        self._begin_with(self._decoder)
        self._tagged_algorithm = self._decoder.algorithm
        self._chain = Chain()
        self._watch = Watch(quick_decoder(self._decoder), self._hint)
        self._setup = DecoderSetup(
            code=code,
            frame_items=given,
            gives_codewords=form.gives_codewords,
            packed=packed,
            drops_failed=drop_failed,
            tags_failures=self._status_tags != "none",
            skip=self._skip,
            negate=negate,
        )

    def _meet(self, chain: Chain) -> None:
        self._chain = chain

    def _hint(self, suspicion: Suspicion) -> None:
        if hint := block_hint(suspicion, self._setup, self._chain):
            self._warn(hint)

    def stop(self) -> bool:
        self._watch.finish()
        return super().stop()

    def _begin_with(self, decoder: orbgrand.Decoder) -> None:
        """Start again from one frame a call: a new decoder's frames may be far slower."""
        self._in_use = decoder
        self._pacer = Pacer(_CALL_SECONDS, _CALL_QUERIES // decoder.max_queries)

    def _work_on_frames(self, frames: list[Array], room: Array) -> Handled:
        if self._decoder is not self._in_use:
            self._begin_with(self._decoder)
        soft = frames[0][: self._pacer.frames]
        if self._negate:
            soft = -soft
        started = time.perf_counter()
        result = self._in_use.decode(soft)
        self._pacer.record(len(soft), time.perf_counter() - started)
        self._watch.see(soft, result)
        totals = Totals.of(result)
        self._count(totals)

        has_failures = totals.abandoned + totals.rejected > 0
        items = self._form.items(self._in_use.code, result, soft)
        kept = None
        if self._drop_failed and has_failures:
            kept = result.decoded
            items = items[kept]
        room[: items.size].reshape(items.shape)[:] = items
        if items.size:
            self._tag_algorithm()
        if self._status_tags == "all" or (self._status_tags == "failed" and has_failures):
            self._tag_status(result, np.arange(len(soft)) if kept is None else np.flatnonzero(kept))
        return Handled(len(soft), items.size, kept)

    def _tag_algorithm(self) -> None:
        if self._in_use.algorithm != self._tagged_algorithm:
            self._tagged_algorithm = self._in_use.algorithm
            self.add_item_tag(0, self.nitems_written(0), ALGORITHM, pmt.intern(self._tagged_algorithm))

    def _tag_value(self, tag: Any) -> Any:
        value = super()._tag_value(tag)
        if self._drop_failed and not pmt.equal(value, tag.value) and pmt.to_long(value) > self._given:
            raise ValueError(
                f"frames cannot be dropped from a packet of several: its {tag.key} tag would be wrong"
            )
        return value

    def _tag_status(self, result: orbgrand.DecodeResult, frames: Array) -> None:
        """`frames` are the result's rows that stand in the output."""
        places = np.arange(len(frames))
        if self._status_tags == "failed":
            places = places[~result.decoded[frames]]
        written = self.nitems_written(0)
        source = self.alias_pmt()
        for place in places.tolist():
            offset = written + place * self._given
            for key, value in frame_status(result, frames[place]).items():
                self.add_item_tag(0, offset, pmt.intern(key), pmt.to_pmt(value), source)
