"""How kernels are compiled: without the GIL, without allocation, and cached on disk."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, compiler
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic, overload

from .code_cache import HISTORY, CodeCache
from .references import as_passed

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and array arguments cost no reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Cached(CPUDispatcher):
    """A function that is compiled to machine code of its own."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options |= {"nopython": True, **_OPTIONS}
        super().__init__(function, locals={}, targetoptions=options)
        self._cache = CodeCache(function)

    def typeof_pyval(self, value: Any) -> Any:
        return as_passed(super().typeof_pyval(value), is_fixed=True)

    def compile(self, signature: Any) -> Any:
        with self._cache.in_use():
            return super().compile(signature)

    def compile_for(self, *arguments: Any) -> Any:
        return self.compile(tuple(map(self.typeof_pyval, arguments)))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cast(Function, _Cached(function, nogil=True))


def bound(function: Function, *arguments: Any) -> Function:
    """Return a kernel that must get arguments of these very types, and spends no time on checking them."""
    return cast(Function, cast(_Cached, function).compile_for(*arguments))


class _StepCompiler(compiler.Compiler):
    """Leaves a step as tidied LLVM code, to be optimised and assembled within the kernels that call it."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        real = self.state.targetctx.codegen()

        class Library(real._library_class):  # type: ignore[name-defined]
            codegen = SimpleNamespace(set_env=lambda *_: None, _create_empty_module=real._create_empty_module)

            def _optimize_final_module(self) -> None:
                """The kernel's own pass does that."""

            def _finalize_final_module(self) -> None:
                self._finalized = True

            def get_pointer_to_function(self, name: str) -> int:
                self._ensure_finalized()
                return 0

        self.state.library = Library(real, "step")


_STEP_OPTIONS = {"pipeline_class": _StepCompiler, "no_cpython_wrapper": True, **_OPTIONS}


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and inline it there."""
    return _new_step(function, is_inlined=True)


def shared_step(function: Function) -> Function:
    """Compile a long step that a kernel calls from several places. Inlined, each copy would be optimised."""
    return _new_step(function, is_inlined=False)


def _new_step(function: Function, is_inlined: bool) -> Function:
    dispatcher = numba.njit(forceinline=is_inlined, **_STEP_OPTIONS)(function)
    compile_for = dispatcher.get_call_template

    def compile_for_plain_types(arguments: Any, keywords: Any) -> Any:
        """numba would compile the step anew for each constant that it is given. Inlining folds those."""
        HISTORY.note_use(dispatcher.py_func)
        return compile_for(
            tuple(as_passed(numba.types.unliteral(own), is_fixed=False) for own in arguments), keywords
        )

    dispatcher.get_call_template = compile_for_plain_types
    return cast(Function, dispatcher)


def chosen_by_class(function: Function) -> Function:
    """Declare a step that each class of record defines for itself, as an attribute of the same name.

    A kernel calls `function(record, ...)`, and the record's class decides, while compiling, what is inlined.
    """

    @overload(function, jit_options={"forceinline": True, **_STEP_OPTIONS}, strict=False)
    def choose(record: Any, *_: Any) -> Any:
        own = getattr(record.instance_class, function.__name__)
        return lambda record, *rest: own(record, *rest)

    return function


class Routine:
    """A large function that several kernels call through its address, so that it is compiled only once.

    It takes one set of argument types. A kernel calls it as `call(address, (arguments...))`.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._dispatcher = dispatcher = _Cached(function, no_cpython_wrapper=True)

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
        self._dispatcher.compile_for(*examples)
        [compiled] = self._dispatcher.overloads.values()
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def c_callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile `function` for C to call; the result's `address` is the function pointer."""
    from numba.core.ccallback import CFunc

    options = _OPTIONS | {"no_cfunc_wrapper": False}
    callback = CFunc(function, (signature.args, signature.return_type), {}, options)
    callback._cache = CodeCache(function)
    with callback._cache.in_use():
        callback.compile()
    return callback
