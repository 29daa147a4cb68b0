"""Who does the work: threads here, or a Dask cluster."""

import contextlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

from .._support import checks
from .._support.machine import usable_cores

_CONNECT_SECONDS, _PATIENCE_SECONDS = 10, 60


class Workers(NamedTuple):
    executor: Executor
    size: Callable[[], int]  # raises ConnectionError when waiting has become pointless


@contextlib.contextmanager
def local_workers(workers: int | None) -> Iterator[Workers]:
    """Threads are enough, since the kernels and numpy's generator release the interpreter's lock."""
    count = checks.whole("workers", workers or 0, 0, 1024) or usable_cores()
    executor = ThreadPoolExecutor(count, "simulate")
    try:
        yield Workers(executor, lambda: count)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


@contextlib.contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Dask itself runs a lost worker's tasks again elsewhere."""
    try:
        from distributed import Client
    except ImportError as error:
        raise ValueError("a scheduler needs Dask: pip install 'dask[distributed]'") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}") from error
    asked, seen, threads = 0.0, time.monotonic(), 0

    def count() -> int:
        nonlocal asked, seen, threads
        if time.monotonic() > asked + 1:
            try:
                asked, threads = time.monotonic(), sum(client.nthreads().values())
            except Exception as error:
                raise ConnectionError(f"the Dask scheduler at {address} has gone") from error
        seen = time.monotonic() if threads else seen
        if time.monotonic() > seen + _PATIENCE_SECONDS:
            raise ConnectionError(
                f"the Dask scheduler at {address} has had no worker for {_PATIENCE_SECONDS} s"
            )
        return max(threads, 1)

    with client:
        yield Workers(client.get_executor(pure=False, retries=2), count)
