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
from .._support.machine import usable_cores
from ..patterns import checked_ebn0, checked_weights
from ._algorithms import PREPARE, TURBO, suitable_algorithms
from ._result import DecodeResult
from ._settings import MAX_QUERIES, Settings
from .guessing import MOST_SOFT_VALUES
from .running import Engine, Outputs, part_of, search_engine, turbo_engine
from .soft import MOST_LISTED, SoftOutputs, new_soft_outputs

_MOST_ORDER = 16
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
        algorithm: one of `orbgrand.ALGORITHMS`, or "turbo" for a product code. The default is that of Wan,
            Yin and Zhang, "Fine-tuning ORBGRAND with Very Few Channel Soft Values" (arXiv:2507.08696).
        max_queries: patterns to test (the paper's T), or look-ups and listed patterns for `ml`, before giving
            up.
        ebn0_db: the channel's Eb/N0, if it is BPSK or QPSK over AWGN and the soft bits are true LLRs.
            With None, each frame's own soft bits supply the model, at any scale.
        soft_values: exact reliabilities that `fine-tuned` (the paper's D) or `conditional` uses: 1 to 3.
        threads: threads that share the frames of one call; 0 means one a core. Results do not change.
        confidence: also estimate the chance that each word is right. This needs true LLRs.
        min_confidence: reject words of lower confidence.
        basis: the weights that `fine-tuned` starts from, "cdf" as printed, "linear", or "odds" for
            -ln E[exp(-l)], which reproduce the paper's table.
        rank_weights: n ascending weights (gamma) in the soft bits' unit, to use in place of `basis`.
        merge: "exact", or "estimated" for the paper's Algorithm 1 as printed, which is slow.
        selection: "simplified", or "full" to choose ranks by the paper's integral, which is slow.
        order: the most flips that `osd` tries among the most reliable bits.
        information_set: for `gcd`, each frame's most "reliable" bits, or the "fixed" message positions.
        soft_output: also give each bit's posterior, and the confidence. This needs true LLRs.
        list_size: also give this many of the likeliest codewords, and the confidence.
        iterations: the most that `turbo` takes, each over the rows and the columns.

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
        order: int = 2,
        information_set: str = "reliable",
        soft_output: bool = False,
        list_size: int = 0,
        iterations: int = 20,
    ) -> None:
        code = codes.code(code)
        self._algorithm = checks.choice("algorithm", algorithm, [*PREPARE, TURBO])
        self._settings = settings = Settings(
            code,
            checks.whole("max_queries", max_queries, 1, MAX_QUERIES),
            None if ebn0_db is None else checked_ebn0(ebn0_db),
            checks.whole("soft_values", soft_values, 1, MOST_SOFT_VALUES),
            checks.choice("basis", basis, ("cdf", "linear", "odds")),
            None if rank_weights is None else checked_weights(rank_weights, code.n),
            checks.choice("merge", merge, ("exact", "estimated")),
            checks.choice("selection", selection, ("simplified", "full")),
            checks.whole("order", order, 0, _MOST_ORDER),
            checks.choice("information_set", information_set, ("reliable", "fixed")),
            checks.whole("iterations", iterations, 1, 1000),
        )
        tuning = (settings.basis, rank_weights is None, settings.merge, settings.selection)
        if self._algorithm != "fine-tuned" and tuning != ("cdf", True, "exact", "simplified"):
            raise ValueError(f"basis, rank_weights, merge and selection are for fine-tuned, not {algorithm}")
        if self._algorithm == TURBO and not isinstance(code, codes.ProductCode):
            raise ValueError(
                f"turbo is for product codes, such as 'product:{code.name}'; for {code.name} use ml"
            )
        if self._algorithm not in (suitable := suitable_algorithms(code)):
            raise ValueError(
                f"{self._algorithm} cannot decode {code.name}, which has {code.n} bits and {code.n - code.k} "
                f"checks; use {' or '.join(suitable)}"
            )
        self._threads = checks.whole("threads", threads, 0, _MOST_THREADS) or usable_cores()
        self._soft_options: dict[str, Any] = {
            "confidence": checks.flag("confidence", confidence),
            "min_confidence": checks.real("min_confidence", min_confidence, 0, 1),
            "soft_output": checks.flag("soft_output", soft_output),
            "list_size": checks.whole("list_size", list_size, 0, MOST_LISTED),
        }
        self._surveys = any(self._soft_options.values())
        self._engine = self._new_engine()
        self._idle: list[Any] = []  # workspaces that no thread is using
        self._pools: dict[int, ThreadPoolExecutor] = {}  # by process, since a fork keeps no threads

    def _new_engine(self) -> Engine:
        settings, options = self._settings, self._soft_options
        if self._algorithm == TURBO and isinstance(settings.code, codes.ProductCode):
            if options["confidence"] or options["min_confidence"] or options["list_size"]:
                raise ValueError("turbo gives soft_output, but no confidence and no list")
            return turbo_engine(settings.code, settings.iterations, settings.max_queries)
        survey = (options["min_confidence"], options["list_size"]) if self._surveys else None
        return search_engine(settings.code, PREPARE[self._algorithm](settings), settings.max_queries, survey)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is prepared afresh: its scratch space holds views, which copying would tear apart."""
        options = vars(self._settings) | self._soft_options
        return partial(Decoder, algorithm=self._algorithm, threads=self._threads, **options), ()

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
        frames, shape, options = len(soft), array.shape[:-1], self._soft_options
        outputs = Outputs(
            np.empty(soft.shape, np.uint8),
            np.empty(frames, np.uint8),
            np.empty(frames, np.int64),
            np.empty(frames, np.int32),
        )
        extras = None
        if self._surveys:
            extras = new_soft_outputs(frames, self.code.n, options["soft_output"], options["list_size"])
        self._share(lambda part: self._run(soft[part], part_of(outputs, part), part_of(extras, part)), soft)
        if extras is None and array.ndim == 2:
            return DecodeResult(self.code, *outputs, None)
        wanted = (
            self._algorithm != TURBO,
            options["soft_output"],
            options["list_size"],
            options["list_size"],
        )
        words, status, queries, flips, *more = (
            rows.reshape(shape + rows.shape[1:]) for rows in (*outputs, *(extras or ()))
        )
        confidence, *rest = [
            rows if is_wanted else None for rows, is_wanted in zip(more, wanted, strict=False)
        ] or [None]
        return DecodeResult(self.code, words, status, queries, flips, confidence, *rest)

    def _share(self, run: Callable[[slice], None], soft: Array) -> None:
        least = _BITS_A_THREAD // (16 if self._algorithm == TURBO else 1)
        threads = min(self._threads, soft.size // least, len(soft))
        if threads < 2:
            run(slice(None))
            return
        shares = min(threads * _SHARES_A_THREAD + soft.size // 2**21, soft.size // least)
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

    def _bytes_held(self) -> int:
        """Return the size of the tables and of the scratch space that is at rest."""

        def size(held: Any) -> int:
            return sum(map(size, held)) if isinstance(held, tuple | list) else getattr(held, "nbytes", 0)

        return size(self._idle) + self.code.H.nbytes

    def _run(self, llr: Array, outputs: Outputs, extras: SoftOutputs | None) -> None:
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = self._engine.new_workspace()
        self._engine.run(workspace, llr, outputs, extras)
        self._idle.append(workspace)
