"""How kernels are compiled: without the GIL, without allocation, and cached on disk."""

import contextlib
import functools
import logging
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import caching, cgutils, compiler, serialize
from numba.extending import intrinsic, overload

from .._support.storage import write_atomically
from .cache import COMPILER_SOURCES, cache_folder, seal, unseal
from .fingerprint import StepHistory, UnknownDependency, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and array arguments cost no reference counts.
OPTIONS = {"_nrt": False, "error_model": "numpy"}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_HISTORY = StepHistory()


@functools.cache
def _announce_compiling() -> None:
    logging.getLogger("orbgrand").warning(
        "orbgrand: compiling for this machine, which can take half a minute%s",
        "; later starts are quick" if cache_folder() else "",
    )


class _SealedCache(caching._Cache):
    """One checksummed file a signature, so that damage or a concurrent writer only costs a compile.

    numba's own cache raises on a damaged or unwritable file and numbers its files without a lock. It also
    checks only the file that holds a kernel, not those of the steps and constants that are inlined in it.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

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
            if path and not compiled.library.has_dynamic_globals and _HISTORY.is_consistent():
                write_atomically(path, seal(serialize.dumps(compiled._reduce())))

    def enable(self) -> None:
        """The cache is always on."""

    def disable(self) -> None:
        """The cache is always on."""

    def flush(self) -> None:
        """Entries are keyed by all that they were made from, so none goes stale."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    dispatcher._cache = _SealedCache(function)
    return cast(Function, dispatcher)


def bound(function: Function, *arguments: Any) -> Function:
    """Return a kernel that must get arguments of these very types, and spends no time on checking them."""
    dispatcher: Any = function
    return cast(Function, dispatcher.compile(tuple(map(dispatcher.typeof_pyval, arguments))))


class _StepCompiler(compiler.Compiler):
    """Leaves a step as plain LLVM code: assembling each on its own would only slow a cold start."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        real = self.state.targetctx.codegen()

        class Library(real._library_class):  # type: ignore[name-defined]
            codegen = SimpleNamespace(set_env=lambda *_: None, _create_empty_module=real._create_empty_module)

            def _finalize_final_module(self) -> None:
                self._finalized = True

            def get_pointer_to_function(self, name: str) -> int:
                self._ensure_finalized()
                return 0

        self.state.library = Library(real, "step")


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and inline it there."""
    options = {"forceinline": True, "pipeline_class": _StepCompiler, **_NO_WRAPPERS}
    dispatcher = numba.njit(**options, **OPTIONS)(function)
    compile_for = dispatcher.get_call_template

    def compile_for_plain_types(arguments: Any, keywords: Any) -> Any:
        """numba would compile the step anew for each constant that it is given. Inlining folds those."""
        _HISTORY.note_use(dispatcher.py_func)
        return compile_for(tuple(map(numba.types.unliteral, arguments)), keywords)

    dispatcher.get_call_template = compile_for_plain_types
    return cast(Function, dispatcher)


def chosen_by_class(function: Function) -> Function:
    """Declare a step that each class of record defines for itself, as an attribute of the same name.

    A kernel calls `function(record, ...)`, and the record's class decides, while compiling, what is inlined.
    """

    @overload(function, jit_options={"forceinline": True, **OPTIONS}, strict=False)
    def choose(record: Any, *_: Any) -> Any:
        own = getattr(record.instance_class, function.__name__)
        return lambda record, *rest: own(record, *rest)

    return function


class Routine:
    """A large function that several kernels call through its address, so that it is compiled only once.

    It takes one set of argument types. A kernel calls it as `call(address, (arguments...))`.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._dispatcher = dispatcher = numba.njit(**_NO_WRAPPERS, **OPTIONS)(function)
        dispatcher._cache = _SealedCache(function)

        def call(_: Any, address: Any, arguments: Any) -> Any:
            [own] = dispatcher.nopython_signatures

            def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
                values = [
                    context.cast(builder, builder.extract_value(args[1], place), given, wanted)
                    for place, (given, wanted) in enumerate(zip(arguments, own.args, strict=True))
                ]
                kind = context.call_conv.get_function_type(own.return_type, own.args)
                callee = builder.inttoptr(args[0], kind.as_pointer())
                status, result = context.call_conv.call_function(
                    builder, callee, own.return_type, own.args, values
                )
                with cgutils.if_unlikely(builder, status.is_error):
                    context.call_conv.return_status_propagate(builder, status)
                return result

            return own.return_type(address, arguments), emit

        self.call = intrinsic(call)

    def address(self, *examples: Any) -> int:
        """Compile for arguments like these, and return the address to call."""
        kinds = tuple(map(numba.typeof, examples))
        self._dispatcher.compile(kinds)
        compiled = self._dispatcher.overloads[kinds]
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def c_callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile `function` for C to call; the result's `address` is the function pointer."""
    from numba.core.ccallback import CFunc

    callback = CFunc(function, (signature.args, signature.return_type), locals={}, options=dict(OPTIONS))
    callback._cache = _SealedCache(function)
    callback.compile()
    return callback
