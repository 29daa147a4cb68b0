"""A digest of all that goes into one kernel's machine code.

numba builds a kernel from its bytecode, the globals that the bytecode names, and the types of its arguments.
A global may be a constant, which is frozen into the code, or another compiled function, which is inlined.
So this follows the same names, through the objects that the process really holds. An edit then changes the
digests of exactly those kernels that it can reach, wherever the edited value was defined or computed.

Two things are known by their names alone, and the caller must add them to the key: the libraries, by their
versions, and this package, by its source, since its operators and intrinsics are found by type.
"""

import enum
import hashlib
import inspect
import numbers
import sys
from collections.abc import Iterator
from types import CodeType, EllipsisType, FunctionType, ModuleType, NoneType
from typing import Any, get_origin

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.typing import Signature

from .references import Reference

_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}
_PLAIN = (NoneType, EllipsisType, numbers.Number, str, bytes, range, slice, np.generic, np.dtype)


class UnknownDependency(TypeError):
    """A kernel names an object whose effect on it cannot be told. Such a kernel must not be cached."""


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _names_in(code: CodeType) -> set[str]:
    """Return the globals and the attributes that some code names, its inner functions included."""
    inner = [_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*inner)


def _named_values(namespace: dict[str, Any], names: set[str]) -> Iterator[Any]:
    """Yield what `names` mean in a namespace, and in those of our modules that it leads to."""
    for name in sorted(names & namespace.keys()):
        value = namespace[name]
        yield name, value
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            yield from _named_values(vars(value), names - {name})


def _parts_of_function(function: FunctionType) -> list[Any]:
    parts: list[Any] = [function.__module__, function.__qualname__]
    if _is_library(function.__module__):
        return parts
    parts += [cell.cell_contents for cell in function.__closure__ or ()]
    if function.__module__.rpartition(".")[0] == __package__:
        return parts
    parts += [function.__code__, function.__defaults__]
    return [*parts, *_named_values(function.__globals__, _names_in(function.__code__))]


def _parts_of_type(kind: types.Type) -> list[Any]:
    """A record's type prints without its field names, and without the steps that its class holds."""
    parts: list[Any] = [str(kind)]
    if isinstance(kind, types.BaseNamedTuple):
        parts.append(kind.instance_class)
    if isinstance(kind, types.BaseTuple):
        parts += kind.types
    if isinstance(kind, Reference):
        parts.append(kind.record)
    if isinstance(kind, types.CPointer):
        parts.append(kind.dtype)
    return parts


def _parts(thing: Any) -> list[Any]:
    """Return what a compound thing consists of, as far as compiled code can tell."""
    if isinstance(thing, tuple | list):
        return [type(thing), *thing]
    if isinstance(thing, frozenset):
        return sorted(map(repr, thing))
    if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        return [thing.dtype, thing.shape, thing.tobytes()]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, thing.co_argcount]
    if isinstance(thing, Dispatcher):
        return [thing.py_func, repr(sorted(thing.targetoptions.items()))]
    if isinstance(thing, _Intrinsic):
        return [thing._defn]
    if isinstance(thing, FunctionType):
        return _parts_of_function(thing)
    if isinstance(thing, Signature):
        return [thing.return_type, thing.args]
    if isinstance(thing, types.Type):
        return _parts_of_type(thing)
    if isinstance(thing, ModuleType):
        return [thing.__name__]
    if get_origin(thing):  # an annotation's alias, which may share its name with an attribute
        return [repr(thing)]
    if isinstance(thing, enum.EnumMeta):
        members: Any = thing.__members__
        return [thing.__qualname__, *((name, member.value) for name, member in members.items())]
    if isinstance(thing, type):
        steps = [member for member in vars(thing).items() if isinstance(member[1], Dispatcher)]
        fields = [getattr(thing, "_fields", None), *getattr(thing, "_field_defaults", {}).items()]
        return [thing.__module__, thing.__qualname__, *fields, *steps]
    if inspect.isbuiltin(thing) or isinstance(thing, np.ufunc):
        return [getattr(thing, "__module__", None), thing.__name__]
    raise UnknownDependency(f"a kernel depends on a {type(thing).__name__}")


def fingerprint(*things: Any) -> str:
    """Return a digest of functions, signatures and constants, and of everything that they lead to."""
    digest = hashlib.sha256()
    numbered: dict[int, int] = {}  # functions by identity: many are called from several places
    waiting: list[Any] = [things]
    while waiting:
        thing = waiting.pop()
        if isinstance(thing, _PLAIN):
            digest.update(f"{type(thing).__name__} {thing!r};".encode())
        elif id(thing) in numbered:
            digest.update(f"again {numbered[id(thing)]};".encode())
        else:
            if isinstance(thing, FunctionType):
                numbered[id(thing)] = len(numbered)
            parts = _parts(thing)
            digest.update(f"{len(parts)} parts;".encode())
            waiting += parts
    return digest.hexdigest()


class StepHistory:
    """Notices a step whose globals have changed since it was compiled, as by `importlib.reload`.

    Its machine code is then not what a fingerprint says, so nothing more may be saved by this process.
    """

    def __init__(self) -> None:
        self._first: dict[FunctionType, str] = {}
        self._unchecked: set[FunctionType] = set()
        self._is_consistent = True

    @staticmethod
    def _present(step: FunctionType) -> str:
        try:
            return fingerprint(step)
        except UnknownDependency:
            return ""  # no kernel that calls it is saved anyway

    def note_use(self, step: FunctionType) -> None:
        """A function that is being compiled calls this step."""
        if step not in self._first:
            self._first[step] = self._present(step)
        else:
            self._unchecked.add(step)

    def is_consistent(self) -> bool:
        while self._unchecked:
            step = self._unchecked.pop()
            self._is_consistent &= self._present(step) == self._first[step]
        return self._is_consistent
