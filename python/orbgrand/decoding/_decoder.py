"""The Decoder class."""

import itertools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from .. import codes
from .._support import checks
from .._support.checks import Array
from ..patterns import checked_ebn0, checked_weights
from ._algorithms import PREPARE
from ._result import ABANDONED, DecodeResult
from ._settings import MAX_QUERIES, Settings
from .guessing import MOST_SOFT_VALUES, NO_CONFIDENCE, decode_frames, new_frame

_MOST_THREADS = 256
_BITS_A_THREAD = 2**15  # fewer are not worth handing over
_SHARES_A_THREAD = 8  # frames differ in cost, so threads take several smaller shares
_FLOAT32_MAX = float(np.finfo(np.float32).max)


def _soft_bits(llr: Any) -> Array:
    """Return float32 soft bits. A finite value must not become infinite, which would mean certainty."""
    array = checks.numeric("soft bits (signed, positive means 1)", llr, "if")
    if array.dtype.kind == "f" and array.dtype.itemsize > 4:
        array = np.where(np.isinf(array), array, np.clip(array, -_FLOAT32_MAX, _FLOAT32_MAX))
    return array.astype(np.float32, copy=False)


class Decoder:
    """Decodes a binary linear code by guessing error patterns, likeliest first.

    Args:
        code: a Code, or a spec string for `orbgrand.code`.
        algorithm: one of `orbgrand.ALGORITHMS`. The default is that of Wan, Yin and Zhang,
            "Fine-tuning ORBGRAND with Very Few Channel Soft Values" (arXiv:2507.08696).
        max_queries: patterns to test (the paper's T), or look-ups for `ml`, before giving up.
        ebn0_db: the channel's Eb/N0, if it is BPSK or QPSK over AWGN and the soft bits are true LLRs.
            With None, each frame's own soft bits supply the model, at any scale.
        soft_values: exact reliabilities that `fine-tuned` (the paper's D) or `conditional` uses: 1 to 3.
        threads: threads that share the frames of one call; 0 means one a core. Results do not change.
        confidence: also estimate the chance that each word is right. This needs true LLRs.
        min_confidence: reject words of lower confidence.
        basis: the weights that `fine-tuned` starts from, "cdf" or "linear".
        rank_weights: n ascending weights (gamma) in the soft bits' unit, to use in place of `basis`.
        merge: "exact", or "estimated" for the paper's Algorithm 1 as printed, which is slow.
        selection: "simplified", or "full" to choose ranks by the paper's integral, which is slow.

    A decoder keeps nothing from frame to frame, and several threads may call it at once.

    >>> decoder = Decoder("hamming:7,4", "ml")
    >>> result = decoder.decode([[2.0, -1.5, -0.2, 3.0, -2.5, -1.0, -4.0]])
    >>> result.codewords.tolist(), result.proven.tolist()
    ([[1, 0, 1, 1, 0, 0, 0]], [True])
    """

    def __init__(
        self,
        code: codes.Code | str,
        algorithm: str = "fine-tuned",
        *,
        max_queries: int = 10_000,
        ebn0_db: float | None = None,
        soft_values: int = 1,
        threads: int = 1,
        confidence: bool = False,
        min_confidence: float = 0.0,
        basis: str = "cdf",
        rank_weights: Any = None,
        merge: str = "exact",
        selection: str = "simplified",
    ) -> None:
        code = codes.code(code)
        self._algorithm = checks.choice("algorithm", algorithm, PREPARE)
        self._settings = settings = Settings(
            code,
            checks.whole("max_queries", max_queries, 1, MAX_QUERIES),
            None if ebn0_db is None else checked_ebn0(ebn0_db),
            checks.whole("soft_values", soft_values, 1, MOST_SOFT_VALUES),
            checks.choice("basis", basis, ("cdf", "linear")),
            None if rank_weights is None else checked_weights(rank_weights, code.n),
            checks.choice("merge", merge, ("exact", "estimated")),
            checks.choice("selection", selection, ("simplified", "full")),
        )
        tuning = (settings.basis, rank_weights is None, settings.merge, settings.selection)
        if self._algorithm != "fine-tuned" and tuning != ("cdf", True, "exact", "simplified"):
            raise ValueError(f"basis, rank_weights, merge and selection are for fine-tuned, not {algorithm}")
        self._threads = checks.whole("threads", threads, 0, _MOST_THREADS) or os.cpu_count() or 1
        threshold = checks.real("min_confidence", min_confidence, 0, 1)
        self._threshold = threshold if checks.flag("confidence", confidence) or threshold else NO_CONFIDENCE
        self._search = PREPARE[self._algorithm](settings)
        self._idle: list[tuple[Any, ...]] = []  # workspaces that no thread is using
        self._pools: dict[int, ThreadPoolExecutor] = {}  # by process, since a fork keeps no threads

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is prepared afresh: its scratch space holds views, which copying would tear apart."""
        options: dict[str, Any] = vars(self._settings) | {
            "threads": self._threads,
            "confidence": self._threshold != NO_CONFIDENCE,
        }
        return partial(
            Decoder, algorithm=self._algorithm, min_confidence=max(self._threshold, 0), **options
        ), ()

    @property
    def code(self) -> codes.Code:
        """The code that is decoded."""
        return self._settings.code

    @property
    def algorithm(self) -> str:
        """The algorithm's name."""
        return self._algorithm

    @property
    def max_queries(self) -> int:
        """The limit on a frame's queries."""
        return self._settings.max_queries

    def __repr__(self) -> str:
        return f"<Decoder {self.algorithm} for {self.code.name}>"

    def decode(self, llr: Any) -> DecodeResult:
        """Decode soft bits of shape (..., n): ln P(1)/P(0), with NaN for erased and infinity for certain."""
        array = _soft_bits(llr)
        soft = checks.rows("soft bits", array, self.code.n)
        if not soft.flags.writeable:
            soft = soft.copy()  # a read-only array is another type to numba, and would cost a compile
        frames, weigh = len(soft), self._threshold != NO_CONFIDENCE
        outputs = (
            np.empty(soft.shape, np.uint8),
            np.empty(frames, np.uint8),
            np.empty(frames, np.int64),
            np.empty(frames, np.int32),
            np.empty(frames * weigh),
        )
        self._share(lambda part: self._run(soft[part], *(output[part] for output in outputs)), soft)
        words, status, queries, flips, confidence = outputs
        shape = array.shape[:-1]
        return DecodeResult(
            self.code,
            words.reshape(array.shape),
            status.reshape(shape),
            queries.reshape(shape),
            flips.reshape(shape),
            confidence.reshape(shape) if weigh else None,
        )

    def _share(self, run: Callable[[slice], None], soft: Array) -> None:
        threads = min(self._threads, soft.size // _BITS_A_THREAD)
        if threads < 2:
            run(slice(None))
            return
        shares = min(threads * _SHARES_A_THREAD + soft.size // 2**21, soft.size // _BITS_A_THREAD)
        size, tickets = -(-len(soft) // shares), itertools.count()

        def take_shares() -> None:
            while (start := next(tickets) * size) < len(soft):
                run(slice(start, start + size))

        if os.getpid() not in self._pools:
            self._pools[os.getpid()] = ThreadPoolExecutor(self._threads - 1, "orbgrand")
        pool = self._pools[os.getpid()]
        helpers = [pool.submit(take_shares) for _ in range(threads - 1)]
        take_shares()
        for helper in helpers:
            helper.result()

    def _new_workspace(self) -> tuple[Any, ...]:
        """Return the arguments of `decode_frame` that stay the same from frame to frame."""
        code = self.code._tables
        return code, self._search.tables, self._search.new_scratch(), new_frame(code.columns), self._threshold

    def _run(self, *arrays: Array) -> None:
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self._new_workspace()
        decode_frames(*workspace, *arrays)
        if self._search.plan is not None:
            (_, _, scratch, frame, _), (llr, _, status, *_) = workspace, arrays
            for row in np.flatnonzero(status == ABANDONED):
                self._search.plan(scratch, frame, llr[row])
                decode_frames(*workspace, *(array[row : row + 1] for array in arrays))
        self._idle.append(workspace)
