"""How kernels are compiled: without the GIL, without allocation, and cached on disk."""

import contextlib
import functools
import logging
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize

from .._support.storage import write_atomically
from .cache import cache_folder, seal, unseal

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and array arguments cost no reference counts.
OPTIONS = {"_nrt": False, "error_model": "numpy"}


@functools.cache
def _announce_compiling() -> None:
    logging.getLogger("orbgrand").warning(
        "orbgrand: compiling for this machine, which can take half a minute%s",
        "; later starts are quick" if cache_folder() else "",
    )


class _SealedCache(caching._Cache):
    """One checksummed file a signature, so that damage or a concurrent writer only costs a compile.

    numba's own cache raises on a damaged or unwritable file and numbers its files without a lock.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = cache_folder()
        if folder is None:
            return None
        key = (
            self._function.__module__,
            str(signature),
            codegen.magic_tuple(),
            numba.__version__,
            sys.version,
            numba.config.BOUNDSCHECK,
        )
        return folder / f"{self._function.__name__}-{seal(repr(key).encode())[:12].hex()}.code"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with contextlib.suppress(Exception):
            if path := self._path(signature, context.codegen()):
                parts = pickle.loads(unseal(path.read_bytes()))
                return numba.core.compiler.CompileResult._rebuild(context, *parts)
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            path = self._path(signature, compiled.codegen)
            if path and not compiled.library.has_dynamic_globals:
                write_atomically(path, seal(serialize.dumps(compiled._reduce())))

    def enable(self) -> None:
        """The cache is always on."""

    def disable(self) -> None:
        """The cache is always on."""

    def flush(self) -> None:
        """Entries are keyed by their source, so none goes stale."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    dispatcher._cache = _SealedCache(function)
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and inline it there."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **OPTIONS)(function))


def routine(function: Function) -> Function:
    """Compile a large function that only kernels call. It is not inlined, and is compiled and cached once."""
    dispatcher = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)
    dispatcher._cache = _SealedCache(function)
    return cast(Function, dispatcher)


def c_callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile `function` for C to call; the result's `address` is the function pointer."""
    from numba.core.ccallback import CFunc

    callback = CFunc(function, (signature.args, signature.return_type), locals={}, options=dict(OPTIONS))
    callback._cache = _SealedCache(function)
    callback.compile()
    return callback
