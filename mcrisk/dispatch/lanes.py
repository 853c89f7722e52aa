"""Explicit float32 vectors for numba.

The commitment recursion works on all on/off states at once. numba's own vectoriser cannot keep them in
registers or exchange them between lanes, so these few operations are written as portable LLVM vectors.
A vector has one lane for each state of `units`, a tuple whose length numba knows when it compiles.
Loads and stores are not bounds-checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

# An intrinsic is called without its first parameter, which mypy cannot follow.
intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)


class Lanes(types.Type):
    """The numba type of a vector."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes({width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(_FLOAT, kind.width))


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, len(order)), order))


def _fill(builder: Any, value: Any, width: int) -> Any:
    one = builder.insert_element(ir.Constant(ir.VectorType(_FLOAT, 1), None), value, _INT(0))
    return _shuffle(builder, one, [0] * width)


def _lower(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _higher(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _partners(builder: Any, vector: Any, unit: int) -> Any:
    """In each lane, the value of the state that differs by one unit."""
    return _shuffle(builder, vector, [lane ^ (1 << unit) for lane in range(vector.type.count)])


def _pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any, width: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), ir.VectorType(_FLOAT, width).as_pointer())


def _bits(builder: Any, comparison: str, a: Any, b: Any) -> Any:
    packed = builder.bitcast(builder.fcmp_ordered(comparison, a, b), ir.IntType(a.type.count))
    return builder.zext(packed, ir.IntType(64))


def _holds_lanes(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


@intrinsic
def load(_: Any, array: Any, offset: Any, units: Any) -> Any:
    """The vector that begins at a flat offset of a contiguous float32 array."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, array, args[0], args[1], signature.return_type.width)
        return builder.load(pointer, align=4)

    return (Lanes(1 << len(units))(array, types.intp, units), build) if _holds_lanes(array) else None


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector at a flat offset."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, array, args[0], args[1], vector.width), align=4)

    return (types.void(array, types.intp, vector), build) if _holds_lanes(array) else None


@intrinsic
def fill(_: Any, value: Any, units: Any) -> Any:
    """One value in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _fill(builder, args[0], signature.return_type.width)

    return Lanes(1 << len(units))(types.float32, units), build


def _lane_by_lane(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    type_callable(function)(lambda _: lambda a, b: a if isinstance(a, Lanes) and a == b else None)
    lower_builtin(function, Lanes, Lanes)(lambda context, builder, signature, args: emit(builder, *args))


_lane_by_lane(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_lane_by_lane(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_lane_by_lane(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))


@intrinsic
def lower(_: Any, a: Any, b: Any) -> Any:
    """The smaller value in each lane."""
    return a(a, a), lambda context, builder, signature, args: _lower(builder, *args)


@intrinsic
def higher(_: Any, a: Any, b: Any) -> Any:
    """The larger value in each lane."""
    return a(a, a), lambda context, builder, signature, args: _higher(builder, *args)


@intrinsic
def switch_units(_: Any, vector: Any, costs: Any) -> Any:
    """Each state's least value after switching any units, at `costs` apiece: a min-plus pass per unit."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = args[0]
        for unit, cost in enumerate(cgutils.unpack_tuple(builder, args[1])):
            moved = builder.fadd(_partners(builder, values, unit), _fill(builder, cost, vector.width))
            values = _lower(builder, moved, values)
        return values

    return (vector(vector, costs), build) if vector.width == 1 << len(costs) else None


def _folded(emit: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    """Join the halves of a vector until one lane is left."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = args[0]
        while (half := values.type.count // 2) > 0:
            low, high = list(range(half)), list(range(half, 2 * half))
            values = emit(builder, _shuffle(builder, values, low), _shuffle(builder, values, high))
        return builder.extract_element(values, _INT(0))

    return build


@intrinsic
def least(_: Any, vector: Any) -> Any:
    """The smallest value of all lanes."""
    return types.float32(vector), _folded(_lower)


@intrinsic
def most(_: Any, vector: Any) -> Any:
    """The largest value of all lanes."""
    return types.float32(vector), _folded(_higher)


@intrinsic
def summed(_: Any, vector: Any) -> Any:
    """The sum of all lanes."""
    return types.float32(vector), _folded(lambda builder, a, b: builder.fadd(a, b))


@intrinsic
def above(_: Any, vector: Any, value: Any) -> Any:
    """The lanes that hold more than a value, with infinity in the others."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kept = builder.fcmp_ordered(">", args[0], _fill(builder, args[1], vector.width))
        return builder.select(kept, args[0], _fill(builder, _FLOAT(float("inf")), vector.width))

    return vector(vector, types.float32), build


@intrinsic
def lane_of(_: Any, vector: Any, value: Any, start: Any) -> Any:
    """The first lane from `start` (0 to 63) on that holds a value; 64 if none does."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        equal = _bits(builder, "==", args[0], _fill(builder, args[1], vector.width))
        return builder.cttz(builder.shl(builder.lshr(equal, args[2]), args[2]), ir.IntType(1)(0))

    return types.int64(vector, types.float32, types.int64), build


@intrinsic
def count_below(_: Any, vector: Any, value: Any) -> Any:
    """How many lanes hold less than a value."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(_bits(builder, "<", args[0], _fill(builder, args[1], vector.width)))

    return types.int64(vector, types.float32), build


@intrinsic
def lanes_below(_: Any, vector: Any, bounds: Any) -> Any:
    """A bit for each lane that holds less than that of `bounds`."""
    return types.int64(vector, vector), lambda context, builder, signature, args: _bits(builder, "<", *args)


@intrinsic
def first_bit(_: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set."""
    no = ir.IntType(1)(0)
    return types.int64(types.int64), lambda context, builder, signature, args: builder.cttz(args[0], no)


@intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    """How many are set."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])
