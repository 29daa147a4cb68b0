"""Portable vectors for kernels.

A vector is LANES numbers of one type. It becomes a plain LLVM vector, which the compiler splits to
fit the machine (AVX2, SSE2, NEON or scalar code), so no instruction set is needed to be correct.
Vectors take the usual operators, with a vector or a scalar on the right. Loads and stores check
their bounds only under NUMBA_BOUNDSCHECK=1.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 32
ONE_BITS = 0x3F800000  # `float_bits` of 1
_CACHE_LINE = 64  # bytes
INDEX = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), LANES))


def shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INDEX, len(lanes)), lanes))


def _as_vector(context: Any, builder: Any, value: Any, given: Any, vector: _Vector) -> Any:
    if isinstance(given, _Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, vector.dtype), INDEX(0))
    return shuffle(builder, first, first, [0] * LANES)


def address_of(context: Any, builder: Any, array_type: Any, array: Any, start: Any, pointee: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), pointee.as_pointer())


def _check_bounds(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> None:
    if config.BOUNDSCHECK:
        items = context.make_array(array_type)(context, builder, array).nitems
        for index in (start, builder.add(start, start.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, index, items)


def _forbid_unrolling(builder: Any) -> None:
    """A vector is several registers already. Unrolled further, its loop only takes longer to compile.

    LLVM does not unroll a loop of unknown length around a convergent call, and this one does nothing.
    """
    nothing = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(ir.VoidType(), []), "llvm.sideeffect"
    )
    set.add(builder.call(nothing, []).attributes, "convergent")  # llvmlite 0.39 does not know the word


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """Return array[start : start + LANES] of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        _check_bounds(context, builder, array, args[0], args[1])
        _forbid_unrolling(builder)
        return builder.load(address_of(context, builder, array, args[0], args[1], vector), align=1)

    return _Vector(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, start: Any, vector: Any) -> Any:
    """Write a vector of the array's type, or a comparison's result as 0 and 1."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        value = args[2]
        _check_bounds(context, builder, array, args[0], args[1])
        if vector.dtype == types.boolean:
            value = builder.zext(value, context.get_value_type(_Vector(array.dtype)))
        builder.store(value, address_of(context, builder, array, args[0], args[1], value.type), align=1)

    if vector.dtype in (array.dtype, types.boolean):
        return types.void(array, types.intp, vector), emit
    return None


@intrinsic
def splat(_: Any, scalar: Any) -> Any:
    """Return a vector with `scalar` in every lane."""
    vector = _Vector(scalar)
    return vector(scalar), lambda context, builder, _, args: _as_vector(
        context, builder, args[0], scalar, vector
    )


@intrinsic
def lane_numbers(_: Any) -> Any:
    """Return the int32 vector 0, 1, 2, ..."""
    return _Vector(types.int32)(), lambda *_: ir.Constant(ir.VectorType(INDEX, LANES), list(range(LANES)))


@intrinsic
def float_bits(_: Any, vector: Any) -> Any:
    """Reinterpret float32 lanes as int32, which order as non-negative floats do."""
    result = _Vector(types.int32)
    return result(vector), lambda context, builder, _, args: builder.bitcast(
        args[0], context.get_value_type(result)
    )


@intrinsic
def as_float32(_: Any, vector: Any) -> Any:
    """Convert float64 or signed integer lanes to float32."""
    result = _Vector(types.float32)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        convert = builder.fptrunc if isinstance(vector.dtype, types.Float) else builder.sitofp
        return convert(args[0], context.get_value_type(result))

    return result(vector), emit


@intrinsic
def as_float64(_: Any, vector: Any) -> Any:
    """Convert float32 lanes to float64."""
    result = _Vector(types.float64)
    return result(vector), lambda context, builder, _, args: builder.fpext(
        args[0], context.get_value_type(result)
    )


@intrinsic
def square_root(_: Any, vector: Any) -> Any:
    """Return the square root of float32 lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32"), args
        )

    return vector(vector), emit


@intrinsic
def where(_: Any, condition: Any, vector: Any, otherwise: Any) -> Any:
    """Choose lane by lane; `otherwise` may be a scalar."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(args[0], args[1], _as_vector(context, builder, args[2], otherwise, vector))

    return vector(condition, vector, otherwise), emit


@intrinsic
def lane_mask(_: Any, condition: Any) -> Any:
    """Pack a comparison's result into an integer, lane 0 in the lowest bit."""
    return types.int64(condition), lambda _, builder, __, args: builder.zext(
        builder.bitcast(args[0], ir.IntType(LANES)), ir.IntType(64)
    )


@intrinsic
def count_ones(_: Any, word: Any) -> Any:
    """Return the number of set bits of a 64-bit integer."""
    return types.int64(word), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_one(_: Any, word: Any) -> Any:
    """Return the index of the lowest set bit of a non-zero 64-bit integer."""
    return types.int64(word), lambda _, builder, __, args: builder.cttz(args[0], cgutils.true_bit)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Hint that array[index] will be read soon. An index past the end is harmless."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = address_of(context, builder, array, args[0], args[1], ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, INDEX, INDEX, INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
        builder.call(hint, [address, INDEX(0), INDEX(3), INDEX(1)])

    return types.void(array, types.intp), emit


def combine(builder: Any, name: str, dtype: Any, left: Any, right: Any) -> Any:
    """Emit one lane-wise operation: an LLVM instruction's name, a comparison, "min" or "max"."""
    is_float = isinstance(dtype, types.Float)
    if name in ("min", "max"):
        return builder.select(
            combine(builder, "<" if name == "min" else ">", dtype, left, right), left, right
        )
    if name[0] in "<=>":
        return (builder.fcmp_ordered if is_float else builder.icmp_signed)(name, left, right)
    return getattr(builder, "f" + name if is_float else name)(left, right)


def _lanewise_type(name: str, left: _Vector) -> _Vector:
    return _Vector(types.boolean) if name[0] in "<=>" else left


def _emit_lanewise(name: str, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    left, right = signature.args
    return combine(builder, name, left.dtype, args[0], _as_vector(context, builder, args[1], right, left))


def _lanewise(name: str) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _lanewise_type(name, left)(left, right), partial(_emit_lanewise, name)

    return apply


def _across_lanes(name: str) -> Any:
    @intrinsic
    def reduce(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value = args[0]
            while half := value.type.count // 2:
                low, high = (shuffle(builder, value, value, [*range(at, at + half)]) for at in (0, half))
                value = combine(builder, name, vector.dtype, low, high)
            return builder.extract_element(value, INDEX(0))

        return vector.dtype(vector), emit

    return reduce


def _define_operator(symbol: Callable[..., Any], name: str) -> None:
    @type_callable(symbol)
    def result_type(_: Any) -> Any:
        return lambda left, right: _lanewise_type(name, left) if isinstance(left, _Vector) else None

    lower_builtin(symbol, _Vector, types.Any)(partial(_emit_lanewise, name))


for _symbol, _name in (
    (operator.add, "add"),
    (operator.sub, "sub"),
    (operator.mul, "mul"),
    (operator.truediv, "div"),
    (operator.and_, "and_"),
    (operator.or_, "or_"),
    (operator.xor, "xor"),
    (operator.lt, "<"),
    (operator.gt, ">"),
    (operator.eq, "=="),
):
    _define_operator(_symbol, _name)

minimum, maximum = _lanewise("min"), _lanewise("max")
largest, lane_sum, lane_xor = _across_lanes("max"), _across_lanes("add"), _across_lanes("xor")


def padded(length: int, multiple: int = LANES) -> int:
    """Round a length up to whole vectors."""
    return -(-length // multiple) * multiple


def aligned_zeros(length: int, dtype: Any) -> Any:
    """Return zeros that begin on a cache line, so that no vector straddles two."""
    memory = np.zeros(length * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start - _CACHE_LINE].view(dtype)
