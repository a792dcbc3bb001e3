"""Four neighbouring values of a row as one machine vector, a hint for the cache, and a counter.

The compiler vectorises loops, but not work on the few nodes around one particle. A quad is a
plain tuple to numba; these operations keep it in one register. `Lanes` could do the same work,
but the compiler orders their sums in another way, which would change the last bits of every run.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic

_LANES = [ir.Constant(ir.IntType(32), lane) for lane in range(4)]
Typed = tuple[Any, Callable[..., Any]]  # a signature, and what writes the code for it


intrinsic: Callable[[Any], Callable[..., Any]] = _intrinsic


def _to_vector(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(values[0].type, 4), ir.Undefined)
    for value, lane in zip(values, _LANES, strict=True):
        vector = builder.insert_element(vector, value, lane)
    return vector


def _to_quad(builder: Any, vector: Any) -> Any:
    return cgutils.pack_array(builder, [builder.extract_element(vector, lane) for lane in _LANES])


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Typed:
    """array[index : index + 4] of a contiguous 1-D array."""

    def write(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        vector = ir.VectorType(context.get_value_type(array.dtype), 4)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        return _to_quad(builder, builder.load(address, align=4))

    return types.UniTuple(array.dtype, 4)(array, index), write


@intrinsic
def minus(_typing: Any, left: Any, right: Any) -> Typed:
    """left − right."""

    def write(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        a, b = (_to_vector(builder, cgutils.unpack_tuple(builder, quad)) for quad in arguments)
        return _to_quad(builder, builder.fsub(a, b))

    return left(left, right), write


@intrinsic
def mix(_typing: Any, low: Any, high: Any, offset: Any) -> Typed:
    """low + offset · (high − low), for one number `offset`."""

    def write(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        a, b = (_to_vector(builder, cgutils.unpack_tuple(builder, quad)) for quad in arguments[:2])
        weight = _to_vector(builder, [arguments[2]] * 4)
        step = builder.fmul(weight, builder.fsub(b, a), flags=["contract"])
        return _to_quad(builder, builder.fadd(a, step, flags=["contract"]))

    return low(low, high, low.dtype), write


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Typed:
    """Ask for array[index] to be brought into cache. An index past the end does no harm."""

    def write(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data
        return context.get_dummy_value()

    return types.none(array, index), write


@intrinsic
def increment(_typing: Any, array: Any, index: Any) -> Typed:
    """array[index] += 1 for whole numbers, which other threads may be doing too."""

    def write(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        one = context.get_constant(array.dtype, 1)
        builder.atomic_rmw("add", builder.gep(data, [arguments[1]]), one, "monotonic")
        return context.get_dummy_value()

    return types.none(array, index), write
