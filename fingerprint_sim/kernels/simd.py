"""Vectors as values in jitted code. One vector is a tile of pairs: `GROUP` particles, each beside
the same few candidates. Make one with `particles` or `candidates`, then use + - * / as usual.

Left to itself LLVM picks half the vector width and adds a scalar tail to every short loop. These
are its own portable vector types, which it maps to AVX-512, AVX2 or NEON as the machine allows.
Nothing here checks bounds: arrays need `SPARE` unused items at the end.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

GROUP = 4
SPARE = 16


def _has_wide_registers() -> bool:
    features = config.CPU_FEATURES
    return "+avx512f" in (
        binding.get_host_cpu_features().flatten() if features is None else features
    )


# A tile fills a few registers, so that each one's arithmetic hides the others' latency.
_TILE_BITS = 1024 if _has_wide_registers() else 512
_INDEX = ir.IntType(32)


class Tile(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        self.count = _TILE_BITS // item.bitwidth
        self.width = self.count // GROUP
        super().__init__(name=f"Tile({item})")


@register_model(Tile)
class _TileModel(models.PrimitiveModel):
    def __init__(self, manager: Any, tile: Tile) -> None:
        item = manager.lookup(tile.item).get_value_type()
        super().__init__(manager, tile, ir.VectorType(item, tile.count))


@intrinsic
def candidates_per_tile(_: Any, array: Any) -> Any:
    width = Tile(array.dtype).width
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, width)


@intrinsic
def candidates(_: Any, array: Any, start: Any) -> Any:
    """The items from `start` on, once for each particle."""
    tile = Tile(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        run = builder.load(_address(context, builder, array, values, tile.width), align=1)
        return _shuffle(builder, run, [*range(tile.width)] * GROUP)

    return tile(array, types.intp), emit


@intrinsic
def particles(_: Any, numbers: Any) -> Any:
    """A tuple of `GROUP` numbers, each repeated for all of its candidates."""
    tile = Tile(numbers.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        group = _vector(builder, cgutils.unpack_tuple(builder, values[0]))
        return _shuffle(builder, group, (lane // tile.width for lane in range(tile.count)))

    return tile(numbers), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number for every pair."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_tile(context, builder, values[0], number, Tile(number))

    return Tile(number)(number), emit


@intrinsic
def root(_: Any, tile: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        name = f"llvm.sqrt.v{tile.count}f{tile.item.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return tile(tile), emit


@intrinsic
def where_below_one(_: Any, test: Any, tile: Any) -> Any:
    """`tile` where `test` < 1 and zero elsewhere, even if `tile` is infinite there."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0].type
        below = builder.fcmp_ordered("<", values[0], ir.Constant(vector, [1.0] * tile.count))
        return builder.select(below, values[1], ir.Constant(vector, None))

    return tile(test, tile), emit


@intrinsic
def totals(_: Any, tile: Any) -> Any:
    """A tuple of each particle's sum over its candidates."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        while (count := sums.type.count) > GROUP:
            sums = builder.fadd(*(_shuffle(builder, sums, range(k, count, 2)) for k in (0, 1)))
        items = [builder.extract_element(sums, _INDEX(k)) for k in range(GROUP)]
        return context.make_tuple(builder, signature.return_type, items)

    return types.UniTuple(tile.item, GROUP)(tile), emit


@intrinsic
def add_rows(_: Any, picture: Any, start: Any, stride: Any, tile: Any) -> Any:
    """Add the tile to a flat picture: a row for each of the group, `stride` items apart."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array, first, step, addend = values
        for k in range(GROUP):
            place = array, builder.add(first, builder.mul(step, step.type(k)))
            row = _address(context, builder, picture, place, tile.width)
            part = _shuffle(builder, addend, range(k * tile.width, (k + 1) * tile.width))
            builder.store(builder.fadd(builder.load(row, align=1), part), row, align=1)

    return types.none(picture, types.intp, types.intp, tile), emit


@intrinsic
def copy_block(_: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """Copy `SPARE` items at once."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        block = builder.load(_address(context, builder, source, values[2:], SPARE), align=1)
        builder.store(block, _address(context, builder, target, values[:2], SPARE), align=1)

    return types.none(target, types.intp, source, types.intp), emit


def _address(context: Any, builder: Any, array: Any, place: Any, count: int) -> Any:
    """Return a pointer to `count` items. `place` is the array's value and an index."""
    value, start = place
    data = context.make_array(array)(context, builder, value).data
    vector = ir.VectorType(context.get_value_type(array.dtype), count)
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _vector(builder: Any, items: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(items[0].type, len(items)), ir.Undefined)
    for lane, item in enumerate(items):
        vector = builder.insert_element(vector, item, _INDEX(lane))
    return vector


def _shuffle(builder: Any, vector: Any, lanes: Iterable[int]) -> Any:
    picks = list(lanes)
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(picks))(picks))


def _as_tile(context: Any, builder: Any, value: Any, given: Any, tile: Tile) -> Any:
    if isinstance(given, Tile):
        return value
    single = _vector(builder, [context.cast(builder, value, given, tile.item)])
    return _shuffle(builder, single, [0] * tile.count)


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    """Arithmetic between two tiles, or a tile and a number."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        tile = left if isinstance(left, Tile) else right

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            a = _as_tile(context, builder, values[0], left, tile)
            b = _as_tile(context, builder, values[1], right, tile)
            return getattr(builder, instruction)(a, b, flags=["contract"])

        return tile(left, right), emit

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba wants equal signatures
        if isinstance(left, Tile) or isinstance(right, Tile):
            return lambda left, right: apply(left, right)
        return None

    for each in operators:
        overload(each)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)
