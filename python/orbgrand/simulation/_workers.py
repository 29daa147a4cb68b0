"""Who does the work: threads here, or a Dask cluster."""

import contextlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, NamedTuple

from .._support import checks
from .._support.machine import usable_cores

_CONNECT_SECONDS, _PATIENCE_SECONDS = 10, 60
_ASKING_SECONDS = 1  # between two questions to a scheduler about its workers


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


class _ClusterSize:
    """Counts a cluster's threads when called, and raises once waiting for them has become pointless."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._threads = 0
        self._asked = 0.0
        self._seen = time.monotonic()  # when there last was a worker

    def __call__(self) -> int:
        if time.monotonic() > self._asked + _ASKING_SECONDS:
            self._asked = time.monotonic()
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise ConnectionError(f"the Dask scheduler at {self._address} has gone") from error
        if self._threads:
            self._seen = time.monotonic()
        if time.monotonic() > self._seen + _PATIENCE_SECONDS:
            raise ConnectionError(
                f"the Dask scheduler at {self._address} has had no worker for {_PATIENCE_SECONDS} s"
            )
        return max(self._threads, 1)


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
    with client:
        yield Workers(client.get_executor(pure=False, retries=2), _ClusterSize(client, address))
