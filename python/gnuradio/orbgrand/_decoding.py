"""What the stream and PDU decoders share: settings that change while running, and counters."""

import logging
import sys
import threading
from typing import Any, NamedTuple

import numpy as np

from orbgrand import Code, Decoder, DecodeResult
from orbgrand._support.checks import Array

from ._by_length import DecodersByLength

_RECENT_FRAMES = 4096


class _Totals(NamedTuple):
    frames: int = 0
    failed: int = 0
    rejected: int = 0
    corrected: int = 0
    queries: int = 0


def _in_window_thread() -> bool:
    qt = sys.modules.get("PyQt5.QtCore")
    application = qt and qt.QCoreApplication.instance()
    return bool(qt and application and qt.QThread.currentThread() == application.thread())


class Decoding:
    """A setter prepares the new decoder in the caller's thread while the old one keeps decoding.

    It raises ValueError for a bad value, and the old settings then stay. Called by a Qt window, which must
    not freeze, it returns at once: a thread prepares the decoder, and logs a bad value.
    """

    def __init__(self, code: Code, negate: bool, options: dict[str, Any]) -> None:
        self._code, self._negate, self._options = code, negate, options
        self._decoders = DecodersByLength(code, options)
        self._totals = self._stretch_start = _Totals()
        self._recent_queries: float | None = None
        self._asked: list[tuple[str, Any]] = []  # changes that a thread has yet to make
        self._changing, self._counting = threading.Lock(), threading.Lock()

    def _decode(self, soft: Array, decoder: Decoder) -> DecodeResult:
        result = decoder.decode(soft)
        batch = (
            len(soft),
            len(soft) - np.count_nonzero(result.decoded),
            np.count_nonzero(result.rejected),
            np.count_nonzero(result.flips),
            result.queries.sum(),
        )
        with self._counting:
            self._totals = _Totals(
                *(total + int(more) for total, more in zip(self._totals, batch, strict=True))
            )
            if (frames := self._totals.frames - self._stretch_start.frames) >= _RECENT_FRAMES:
                self._recent_queries = (self._totals.queries - self._stretch_start.queries) / frames
                self._stretch_start = self._totals
        return result

    def _change(self, name: str, value: Any) -> None:
        if _in_window_thread():
            self._asked.append((name, value))
            threading.Thread(target=self._change_next, daemon=True).start()
        else:
            with self._changing:
                self._apply(name, value)

    def _change_next(self) -> None:
        with self._changing:
            name, value = self._asked[0]
            try:
                if name not in dict(self._asked[1:]):  # a slider asks for many values in turn
                    self._apply(name, value)
            except ValueError as error:
                logging.getLogger("gnuradio.orbgrand").error("the decoder keeps its settings: %s", error)
            finally:
                del self._asked[0]

    def _apply(self, name: str, value: Any) -> None:
        if name not in self._options or self._options[name] != value:
            options = self._options | {name: value}
            self._decoders, self._options = DecodersByLength(self._code, options), options

    def _signed(self, soft: Array) -> Array:
        return -soft if self._negate else soft

    def set_algorithm(self, algorithm: str) -> None:
        self._change("algorithm", algorithm)

    def set_max_queries(self, max_queries: int) -> None:
        self._change("max_queries", max_queries)

    def set_ebn0_db(self, ebn0_db: float | None) -> None:
        self._change("ebn0_db", ebn0_db)

    def set_soft_values(self, soft_values: int) -> None:
        self._change("soft_values", soft_values)

    def set_threads(self, threads: int) -> None:
        self._change("threads", threads)

    def set_min_confidence(self, min_confidence: float) -> None:
        self._change("min_confidence", min_confidence)

    def frames(self) -> int:
        """Return the number of frames taken in."""
        return self._totals.frames

    def abandoned(self) -> int:
        """Return the number of frames for which no word was found."""
        totals = self._totals
        return totals.failed - totals.rejected

    def rejected(self) -> int:
        """Return the number of frames whose word fell below `min_confidence`."""
        return self._totals.rejected

    def corrected(self) -> int:
        """Return the number of frames in which bits were flipped."""
        return self._totals.corrected

    def mean_queries(self) -> float:
        """Return the queries a frame."""
        totals = self._totals
        return totals.queries / max(totals.frames, 1)

    def recent_queries(self) -> float:
        """Return the queries a frame over the latest few thousand frames."""
        return self._recent_queries or self.mean_queries()

    def algorithm(self) -> str:
        """Return the name of the algorithm in use."""
        return self._decoders.own.algorithm

    def preparing(self) -> str:
        """Return the setting that a thread is preparing, or ""."""
        return "".join(str(value if name == "algorithm" else name) for name, value in self._asked[:1])

    def reset(self) -> None:
        """Set the counters to zero."""
        with self._counting:
            self._totals = self._stretch_start = _Totals()
            self._recent_queries = None


def frame_status(result: DecodeResult, frame: int) -> dict[str, Any]:
    """Return one frame's status, as its tags or its PDU's metadata give it."""
    status = {
        "queries": int(result.queries[frame]),
        "flips": int(result.flips[frame]),
        "abandoned": not result.decoded[frame],
        "rejected": bool(result.rejected[frame]),
        "proven": bool(result.proven[frame]),
    }
    return status if result.confidence is None else status | {"confidence": float(result.confidence[frame])}
