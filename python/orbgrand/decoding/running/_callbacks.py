"""The kernels as C functions, `int64 f(state, input, output)`, that need neither Python nor its lock."""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from ..._kernels.jit import c_callback, kernel
from ..._kernels.simd import padded
from ..._support.checks import Array
from ...codes import Code, encode_frame, extract_message
from .._result import FOUND
from ._driver import decode_frame

_STATE_WORDS = 2048


class Callback(NamedTuple):
    """Addresses, valid while this object lives. One thread at a time may call the function."""

    function: int
    state: int
    owned: Any


@intrinsic
def _write(_: Any, memory: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if context.get_abi_sizeof(args[1].type) > 8 * _STATE_WORDS:
            raise TypeError("the state is larger than _STATE_WORDS")
        data = context.make_array(memory)(context, builder, args[0]).data
        builder.store(args[1], builder.bitcast(data, args[1].type.as_pointer()))

    return types.void(memory, value), emit


@intrinsic
def _read(_: Any, pointer: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.bitcast(args[0], context.get_value_type(pointer.dtype).as_pointer()))

    return pointer.dtype(pointer), emit


@intrinsic
def _array_at(_: Any, pointer: Any, length: Any) -> Any:
    """Return a pointer as an array. numba.carray needs numba's runtime, which kernels do without."""
    kind = types.Array(pointer.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        size = context.get_constant(types.intp, pointer.dtype.bitwidth // 8)
        context.populate_array(
            array, data=args[0], shape=[args[1]], strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return kind(pointer, types.intp), emit


@kernel
def _freeze(memory: Array, state: Any) -> None:
    """Store the state as compiled code holds it. Its arrays are stored as pointers."""
    _write(memory, state)


def _encode(state: Any, message: Any, word: Any) -> int:
    code, bits, spare = _read(state)
    for bit in range(len(bits)):
        bits[bit] = message[bit] & 1  # as GNU Radio's own encoders read their input
    encode_frame(code, bits, _array_at(word, len(code.columns)), spare)
    return 0


def _decode(state: Any, llr: Any, message: Any) -> int:
    work, survey, word, spare = _read(state)
    status, queries, _, _ = decode_frame(work, survey, _array_at(llr, len(word)), word)
    extract_message(work.code, word, _array_at(message, len(work.code.message_positions)), spare)
    return queries if status >= FOUND else -queries


def _callback(function: Any, state: tuple[Any, ...], item: Any) -> Callback:
    memory = np.zeros(_STATE_WORDS, np.uint64)
    _freeze(memory, state)
    compiled = c_callback(
        function, types.int64(*map(types.CPointer, (numba.typeof(state), item, types.uint8)))
    )
    return Callback(compiled.address, memory.ctypes.data, (compiled, memory, state))


def encoder_callback(code: Code) -> Callback:
    """Return a function from k message bits to n codeword bits."""
    return _callback(
        _encode, (code._tables, np.empty(code.k, np.uint8), np.empty(padded(code.k), np.uint8)), types.uint8
    )


def decoder_callback(decoder: Any) -> Callback:
    """Return a function from n soft bits to k message bits, which returns the queries, negated on failure."""
    if not decoder._engine.is_all_compiled:
        raise ValueError(
            "the FEC API cannot run turbo, merge='estimated' or selection='full'; use the decoder blocks"
        )
    word, spare = np.empty(decoder.code.n, np.uint8), np.empty(padded(decoder.code.k), np.uint8)
    return _callback(_decode, (*decoder._engine.new_workspace(), word, spare), types.float32)
