"""Sharing the frames of one call among threads."""

import itertools
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from ..._support import checks
from ..._support.machine import usable_cores

_MOST_THREADS = 256  # only catches a slip of the keyboard
_SHARES_A_THREAD = 8  # frames differ in cost, so threads take several smaller shares
_BITS_AN_EXTRA_SHARE = 2**21  # keeps the shares of a long call small, and so the wait for its last one


def checked_threads(threads: int) -> int:
    """Return the number of threads, for which 0 means one per core."""
    return checks.whole("threads", threads, 0, _MOST_THREADS) or usable_cores()


class Sharing:
    """The caller's thread and its helpers take shares of rows in turn, until none is left.

    Args:
        least_bits: a share holds at least so many, in frames of n.
    """

    def __init__(self, threads: int, n: int, least_bits: int) -> None:
        self._threads = threads
        self._n = n
        self._least_bits = least_bits
        self._pools: dict[int, ThreadPoolExecutor] = {}  # by process, since a fork keeps no threads

    def run(self, work: Callable[[slice], None], frames: int) -> None:
        """Call `work` with slices that together cover `frames` rows."""
        bits = frames * self._n
        most_shares = bits // self._least_bits
        threads = min(self._threads, most_shares, frames)
        if threads < 2:
            work(slice(None))
            return
        shares = min(threads * _SHARES_A_THREAD + bits // _BITS_AN_EXTRA_SHARE, most_shares)
        size = math.ceil(frames / shares)
        starts = itertools.count(0, size)  # taking its next value is atomic

        def take_shares() -> None:
            while (start := next(starts)) < frames:
                work(slice(start, start + size))

        helpers = [self._pool().submit(take_shares) for _ in range(threads - 1)]
        take_shares()
        for helper in helpers:
            helper.result()

    def _pool(self) -> ThreadPoolExecutor:
        if os.getpid() not in self._pools:
            self._pools[os.getpid()] = ThreadPoolExecutor(self._threads - 1, "orbgrand")
        return self._pools[os.getpid()]
