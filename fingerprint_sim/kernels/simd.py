"""Vectors as values in jitted code. Make one with `load` or `spread`, then use + - * / as usual.

Left to itself LLVM picks half the vector width and adds a scalar tail to every short loop. These
are its own portable vector types, which it maps to AVX-512, AVX2 or NEON as the machine allows.
Arrays are read as flat, and nothing here checks bounds.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

MOST_LANES = 16
RAMP = np.arange(MOST_LANES, dtype=np.float32)  # loaded, it numbers the lanes

_FEATURES = config.CPU_FEATURES
if _FEATURES is None:
    _FEATURES = binding.get_host_cpu_features().flatten()
_BITS = 512 if "+avx512f" in _FEATURES else 256
_INDEX = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        self.count = _BITS // item.bitwidth
        super().__init__(name=f"Vector({item})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        item = manager.lookup(vector.item).get_value_type()
        super().__init__(manager, vector, ir.VectorType(item, vector.count))


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """How many of the array's items make a vector."""
    count = Vector(array.dtype).count
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """The items from `start` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return Vector(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, start: Any, vector: Any) -> Any:
    """Set the items from `start` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=1)

    return types.none(array, types.intp, Vector(array.dtype)), emit


@intrinsic
def rows_of_eight(_: Any, table: Any, places: Any) -> Any:
    """The table's row at each place, rounded down, as a vector for each of its eight columns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = builder.fptosi(values[1], ir.VectorType(_INDEX, places.count))
        starts = builder.mul(rows, _repeated(builder, _INDEX(8), places.count))
        starts = [builder.extract_element(starts, _INDEX(lane)) for lane in range(places.count)]
        columns = _gather(context, builder, table, values[0], starts, 8)
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(places, 8)(table, places), emit


@intrinsic
def pairs_at(_: Any, array: Any, offset: Any, places: Any, first: Any) -> Any:
    """The items at `offset` plus each of the places from `first` on, and those after them.

    That is two vectors. `places` is an array of unsigned integers.
    """
    vector = Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(places)(context, builder, values[2]).data
        data = builder.gep(data, [values[3]])
        starts = [builder.load(builder.gep(data, [_INDEX(lane)])) for lane in range(vector.count)]
        pair = _gather(context, builder, array, values[0], starts, 2, values[1])
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(vector, 2)(array, types.intp, places, types.intp), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], number, Vector(number))

    return Vector(number)(number), emit


@intrinsic
def where_below_one(_: Any, test: Any, vector: Any) -> Any:
    """`vector` where `test` < 1 and zero elsewhere, even if `vector` is infinite there."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        below = builder.fcmp_ordered("<", values[0], ir.Constant(kind, [1.0] * vector.count))
        return builder.select(below, values[1], ir.Constant(kind, None))

    return vector(test, vector), emit


def _unary(name: str) -> Any:
    @intrinsic
    def apply(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(values[0].type, [values[0].type])
            full_name = f"llvm.{name}.v{vector.count}f{vector.item.bitwidth}"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, full_name), values
            )

        return vector(vector), emit

    return apply


def _binary(build: Callable[[Any, Any, Any], Any]) -> Any:
    """Return an operation between two vectors, or a vector and a number."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _vector_among(left, right)(left, right), _emitter(build)

    return apply


def _vector_among(left: Any, right: Any) -> Any:
    return next((each for each in (left, right) if isinstance(each, Vector)), None)


def _emitter(build: Callable[[Any, Any, Any], Any]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, vector = zip(values, signature.args, strict=True), signature.return_type
        return build(builder, *(_as_vector(context, builder, *pair, vector) for pair in pairs))

    return emit


root, floor = _unary("sqrt"), _unary("floor")
# Both give their second argument if the first is NaN.
larger = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


def _address(context: Any, builder: Any, array: Any, value: Any, start: Any, count: int = 0) -> Any:
    data = context.make_array(array)(context, builder, value).data
    kind = ir.VectorType(context.get_value_type(array.dtype), count or Vector(array.dtype).count)
    return builder.bitcast(builder.gep(data, [start]), kind.as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    return _repeated(builder, context.cast(builder, value, given, vector.item), vector.count)


def _repeated(builder: Any, item: Any, count: int) -> Any:
    empty = ir.Constant(ir.VectorType(item.type, count), ir.Undefined)
    return _shuffle(builder, [builder.insert_element(empty, item, _INDEX(0)), empty], [0] * count)


def _gather(
    context: Any, builder: Any, array: Any, value: Any, starts: Any, run: int, offset: Any = None
) -> list[Any]:
    """Load `run` items from each start, and return a vector of the first, of the second, and so on.

    Plain loads and shuffles are faster than the gather instructions of most processors.
    """
    count, parts = len(starts), []
    for start in starts:
        start = builder.zext(start, cgutils.intp_t)
        start = start if offset is None else builder.add(offset, start)
        parts.append(builder.load(_address(context, builder, array, value, start, run), align=1))
    while len(parts) > 2:
        joined = range(2 * parts[0].type.count)
        parts = [_shuffle(builder, parts[k : k + 2], joined) for k in range(0, len(parts), 2)]
    return [_shuffle(builder, parts, range(k, run * count, run)) for k in range(run)]


def _shuffle(builder: Any, pair: Sequence[Any], picks: Sequence[int]) -> Any:
    return builder.shuffle_vector(*pair, ir.VectorType(_INDEX, len(picks))(list(picks)))


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    """Emit it in place. An overload would compile a function for each pair of types."""
    emit = _emitter(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    for each in operators:
        type_callable(each)(lambda _: _vector_among)
        for pair in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
            lower_builtin(each, *pair)(emit)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)
