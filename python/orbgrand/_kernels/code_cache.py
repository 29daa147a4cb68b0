"""The cache of machine code."""

import contextlib
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock

from .._support.storage import write_atomically
from . import progress
from .cache import COMPILER_SOURCES, cache_folder, seal, unseal
from .fingerprint import StepHistory, UnknownDependency, fingerprint
from .hurry import hurrying

HISTORY = StepHistory()
_LONGEST_WAIT = 60  # seconds: several times the longest compile. The other process may have been suspended


@contextlib.contextmanager
def _one_process_at_a_time(path: Path | None) -> Iterator[None]:
    """Wait while another process makes this entry. Where that cannot be known, both make it."""
    import filelock

    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError, NotImplementedError):
            if path:
                held.enter_context(filelock.FileLock(path.with_suffix(".lock"), _LONGEST_WAIT))
        yield


class CodeCache(caching._Cache):
    """One checksummed file a signature, so that damage or a concurrent writer only costs a compile.

    numba's own cache raises on a damaged or unwritable file and numbers its files without a lock. It also
    checks only the file that holds a kernel, not those of the steps and constants that are inlined in it.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._until_compiled = contextlib.ExitStack()

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """This must surround numba's `compile`, which loads, and on a miss compiles and saves."""
        with global_compiler_lock, self._until_compiled:
            yield

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = cache_folder()
        compiler_source = COMPILER_SOURCES.digest()
        if folder is None or compiler_source is None:
            return None
        versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__, compiler_source)
        target = (repr(codegen.magic_tuple()), numba.config.BOUNDSCHECK)
        try:
            key = fingerprint(self._function, signature, versions, target)
        except UnknownDependency:
            return None
        return folder / f"{self._function.__name__}-{key[:24]}.code"

    @staticmethod
    def _load(path: Path | None, context: Any) -> Any:
        with contextlib.suppress(Exception):
            if path:
                return compiler.CompileResult._rebuild(context, *pickle.loads(unseal(path.read_bytes())))
        return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        if compiled := self._load(path, context):
            return compiled
        self._until_compiled.enter_context(progress.compiling(self._function.__module__))
        self._until_compiled.enter_context(_one_process_at_a_time(path))
        self._until_compiled.enter_context(hurrying())
        return self._load(path, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            path = self._path(signature, compiled.codegen)
            if path and not compiled.library.has_dynamic_globals and HISTORY.is_consistent():
                write_atomically(path, seal(serialize.dumps(compiled._reduce())))

    def enable(self) -> None:
        """The cache is always on."""

    def disable(self) -> None:
        """The cache is always on."""

    def flush(self) -> None:
        """Entries are keyed by all that they were made from, so none goes stale."""
