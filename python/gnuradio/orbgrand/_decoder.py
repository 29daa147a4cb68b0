"""The stream decoder."""

import time
from typing import Any

import numpy as np
import pmt

import orbgrand
from orbgrand._support import checks
from orbgrand._support.checks import Array
from orbgrand.link import Suspicion, Watch

from ._decoding import Decoding, frame_status
from ._frame_block import FrameBlock
from ._hints import decoder_hint
from ._packing import DecodedOutput
from ._tags import ALGORITHM

_CALL_SECONDS = 0.1  # a flowgraph cannot stop during a call, and frames may be very slow
_CALL_QUERIES = 2**27  # in case a good channel turns to noise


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
        FrameBlock.__init__(self, "decoder", [np.float32], [form.item], code.n, form.length(code), length_tag)
        self._form, self._drop_failed = form, drop_failed
        self._frames_a_call = 1
        self._status_tags = checks.choice("status_tags", status_tags, ("none", "failed", "all"))
        Decoding.__init__(self, code, negate, {"algorithm": algorithm, **options, **form.options})
        self._skip, self._in_use = checks.whole("skip", skip, -(2**20)), self._decoders.own
        self._tagged_algorithm = self._in_use.algorithm
        self._watch = Watch()
        self._offer = {
            "length": self._given,
            "output": output.lower(),
            "packed": packed,
            "n": code.n,
            "drops": drop_failed,
            "tags_failures": self._status_tags != "none",
            "skip": skip,
        }

    def _hint(self, suspicion: Suspicion | None) -> None:
        if suspicion:
            self._warn(decoder_hint(suspicion, self._offer["skip"], self._negate))

    def stop(self) -> bool:
        self._hint(self._watch.judge(self._in_use))
        return super().stop()

    def _work(self, inputs: list[Array], outputs: list[Array]) -> int:
        if self._skip > 0:
            skipped = min(self._skip, len(inputs[0]))
            self._skip -= skipped
            self.consume_each(skipped)
            return 0
        decoder = self._decoders.own
        if decoder is not self._in_use:  # its frames may be far slower
            self._in_use, self._frames_a_call = decoder, 1
        frames, erased = self._frames_a_call, min(-self._skip, self._taken)
        if erased:
            frames, inputs = 1, [np.pad(inputs[0][: self._taken], (erased, 0))]
        (soft,) = self._take_frames(inputs, [outputs[0][: frames * self._given]])
        if erased and not len(soft):
            self._waiting = [self._waiting[0] - erased]
            return 0
        soft = self._signed(soft)
        started = time.perf_counter()
        result = self._decode(soft, decoder)
        if len(soft):
            affordable = int(len(soft) * _CALL_SECONDS / (time.perf_counter() - started))
            self._frames_a_call = max(
                min(affordable, 8 * self._frames_a_call, _CALL_QUERIES // decoder.max_queries), 1
            )
        self._hint(self._watch.see(decoder, soft))
        items, kept = (
            self._form.items(self._code, result, soft),
            result.decoded if self._drop_failed else None,
        )
        if kept is not None:
            items = items[kept]
        outputs[0][: items.size].reshape(items.shape)[:] = items
        if decoder.algorithm != self._tagged_algorithm and items.size:
            self._tagged_algorithm = decoder.algorithm
            self.add_item_tag(0, self.nitems_written(0), ALGORITHM, pmt.intern(decoder.algorithm))
        self._carry_tags(len(soft), kept, erased)
        if self._status_tags != "none":
            self._tag_status(result, np.arange(len(soft)) if kept is None else np.flatnonzero(kept))
        self.consume_each(soft.size - erased)
        self._skip += erased
        return items.size

    def _tag_value(self, tag: Any) -> Any:
        value = super()._tag_value(tag)
        if self._drop_failed and not pmt.equal(value, tag.value) and pmt.to_long(value) > self._given:
            raise ValueError(
                f"frames cannot be dropped from a packet of several: its {tag.key} tag would be wrong"
            )
        return value

    def _tag_status(self, result: orbgrand.DecodeResult, frames: Array) -> None:
        places = (
            np.arange(len(frames)) if self._status_tags == "all" else np.flatnonzero(~result.decoded[frames])
        )
        written, source = self.nitems_written(0), self.alias_pmt()
        for place in places.tolist():
            for key, value in frame_status(result, frames[place]).items():
                self.add_item_tag(
                    0, written + place * self._given, pmt.intern(key), pmt.to_pmt(value), source
                )
