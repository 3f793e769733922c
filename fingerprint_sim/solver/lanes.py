"""A vector of numbers as a value in jitted code: `load`, then + - * as usual, then `total`.

Left to itself LLVM picks half the vector width and adds a scalar tail to every short loop. These
are its own portable vector types, which it maps to AVX-512, AVX2 or NEON as the machine allows.
Nothing here checks bounds: arrays need `MAX_LANES` spare items at the end.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

VECTOR_BITS = 512
MAX_LANES = VECTOR_BITS // 32
_FUSED = ("contract",)


class Lanes(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        self.count = VECTOR_BITS // item.bitwidth
        super().__init__(name=f"Lanes({item})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        item = manager.lookup(lanes.item).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(item, lanes.count))


@intrinsic
def lane_count(_: Any, array: Any) -> Any:
    """How many of the array's items one vector holds."""
    count = Lanes(array.dtype).count
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return Lanes(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=1)

    return types.none(array, types.intp, Lanes(array.dtype)), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_lanes(context, builder, values[0], number, Lanes(number))

    return Lanes(number)(number), emit


@intrinsic
def root(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "sqrt", lanes, values[0].type, values)

    return lanes(lanes), emit


@intrinsic
def where_below_one(_: Any, test: Any, lanes: Any) -> Any:
    """`lanes` where `test` < 1 and zero elsewhere, even if `lanes` is infinite there."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0].type
        below = builder.fcmp_ordered("<", values[0], ir.Constant(vector, [1.0] * lanes.count))
        return builder.select(below, values[1], ir.Constant(vector, None))

    return lanes(test, lanes), emit


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        item = values[0].type.element
        return _call(builder, "vector.reduce.fadd", lanes, item, [item(-0.0), *values], "reassoc")

    return lanes.item(lanes), emit


def _address(context: Any, builder: Any, array: Any, value: Any, start: Any) -> Any:
    data = context.make_array(array)(context, builder, value).data
    vector = context.get_value_type(Lanes(array.dtype))
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, lanes: Lanes) -> Any:
    if isinstance(given, Lanes):
        return value
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    index = ir.IntType(32)
    first = builder.insert_element(empty, context.cast(builder, value, given, lanes.item), index(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(index, lanes.count), None))


def _call(builder: Any, name: str, lanes: Lanes, result: Any, values: Any, *flags: str) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    name = f"llvm.{name}.v{lanes.count}f{lanes.item.bitwidth}"
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, values, fastmath=flags)


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    """Arithmetic between two vectors, or a vector and a number."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        lanes = left if isinstance(left, Lanes) else right

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            a = _as_lanes(context, builder, values[0], left, lanes)
            b = _as_lanes(context, builder, values[1], right, lanes)
            return getattr(builder, instruction)(a, b, flags=_FUSED)

        return lanes(left, right), emit

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba wants equal signatures
        if isinstance(left, Lanes) or isinstance(right, Lanes):
            return lambda left, right: apply(left, right)
        return None

    for each in operators:
        overload(each)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
