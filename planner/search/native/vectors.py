"""Machine code for indexing, slicing, copying and combining vectors."""

import operator
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin

from planner.search.cache import CHECK_BOUNDS
from planner.search.native.aliasing import load, store, tag
from planner.search.native.compiler import kernel
from planner.search.native.structs import Vector, VectorType

T = TypeVar("T")

LANES = 8
"""`add_scaled` and `dot` work in whole blocks of this many floats, so pad their vectors to it."""

BLOCK = ir.VectorType(ir.DoubleType(), LANES)


@infer_global(operator.getitem)
@infer_global(operator.setitem)
@infer_global(len)
class _VectorTyping(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, keywords: Any) -> Any:
        match args:
            case (VectorType() as vector,):
                return types.int64(vector)
            case (VectorType() as vector, types.SliceType() as part):
                return vector(vector, part)
            case (VectorType() as vector, types.Integer()):
                return vector.item(vector, types.int64)
            case (VectorType() as vector, types.Integer(), _):
                return types.none(vector, types.int64, vector.item)
        return None


def _check(context: Any, builder: Any, comparison: str, index: Any, size: Any) -> None:
    if CHECK_BOUNDS:
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(comparison, index, size)):
            context.call_conv.return_user_exc(builder, IndexError, ("outside a vector",))


def _item_pointer(context: Any, builder: Any, vector: Any, index: Any) -> Any:
    data, size = cgutils.unpack_tuple(builder, vector, 2)
    _check(context, builder, ">=", index, size)
    return builder.gep(data, [index], inbounds=True)


@lower_builtin(len, VectorType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@lower_builtin(operator.getitem, VectorType, types.Integer)
def _read(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer = _item_pointer(context, builder, *args)
    return load(context, builder, signature.return_type, pointer, str(signature.args[0]))


@lower_builtin(operator.setitem, VectorType, types.Integer, types.Any)
def _write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer = _item_pointer(context, builder, *args[:2])
    store(context, builder, signature.args[2], args[2], pointer, str(signature.args[0]))
    return context.get_dummy_value()


@lower_builtin(operator.getitem, VectorType, types.SliceType)
def _slice(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data, size = cgutils.unpack_tuple(builder, args[0], 2)
    part = context.make_helper(builder, signature.args[1], args[1])
    stop = builder.select(builder.icmp_signed("<", part.stop, size), part.stop, size)
    _check(context, builder, ">", part.start, stop)
    return cgutils.make_anonymous_struct(
        builder, [builder.gep(data, [part.start]), builder.sub(stop, part.start)]
    )


@intrinsic
def vector_at(typing_context: Any, address: Any, size: Any, like: Any) -> Any:
    """A vector of `size` items at `address`; `like` is an item or a vector of the same kind."""
    kind = like if isinstance(like, VectorType) else VectorType(types.unliteral(like))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = builder.inttoptr(args[0], context.get_data_type(kind.item).as_pointer())
        return cgutils.make_anonymous_struct(builder, [data, args[1]])

    return kind(types.int64, types.int64, like), generate


@intrinsic
def copy(typing_context: Any, target: Any, source: Any) -> Any:
    """Copies all of `source` to the front of `target`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (to, room), (data, size) = (cgutils.unpack_tuple(builder, arg, 2) for arg in args)
        _check(context, builder, ">", size, room)
        item_size = context.get_abi_sizeof(context.get_data_type(source.item))
        cgutils.raw_memmove(builder, to, data, size, item_size)
        return context.get_dummy_value()

    return (types.none(target, source), generate) if target == source else None


@kernel
def fill(target: Vector[T], value: T) -> None:
    for i in range(len(target)):
        target[i] = value


@intrinsic
def positive(typing_context: Any, number: Any) -> Any:
    """max(number, 0.0), without the branch that Numba's own `max` spends on NaN."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zero = ir.DoubleType()(0)
        return builder.select(builder.fcmp_ordered(">", args[0], zero), args[0], zero)

    return types.float64(types.float64), generate


def as_blocks(context: Any, builder: Any, vectors: Any, count: Any) -> Any:
    """Pointers to the vectors as blocks, and how many blocks cover `count` floats."""
    blocks = builder.udiv(builder.add(count, count.type(LANES - 1)), count.type(LANES))
    pointers = []
    for vector in vectors:
        data, size = cgutils.unpack_tuple(builder, vector, 2)
        _check(context, builder, ">", builder.mul(blocks, count.type(LANES)), size)
        pointers.append(builder.bitcast(data, BLOCK.as_pointer()))
    return pointers, blocks


def load_block(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.load(builder.gep(pointer, [index]), align=8)


def _lane_order(lanes: list[int]) -> Any:
    return ir.Constant(ir.VectorType(cgutils.int32_t, LANES), lanes)


def sum_of_lanes(builder: Any, block: Any) -> Any:
    for distance in (4, 2, 1):
        order = _lane_order([lane ^ distance for lane in range(LANES)])
        block = builder.fadd(block, builder.shuffle_vector(block, block, order))
    return builder.extract_element(block, cgutils.int32_t(0))


@intrinsic
def add_scaled(typing_context: Any, target: Any, source: Any, factor: Any, count: Any) -> Any:
    """target[:count] += factor * source[:count]"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (to, origin), blocks = as_blocks(context, builder, args[:2], args[3])
        first = builder.insert_element(BLOCK(None), args[2], cgutils.int32_t(0))
        factors = builder.shuffle_vector(first, first, _lane_order([0] * LANES))
        with cgutils.for_range(builder, blocks) as loop:
            term = builder.fmul(factors, load_block(builder, origin, loop.index), flags=["fast"])
            total = builder.fadd(load_block(builder, to, loop.index), term, flags=["fast"])
            tag(builder.store(total, builder.gep(to, [loop.index]), align=8), str(target))
        return context.get_dummy_value()

    return types.none(target, source, types.float64, types.int64), generate


@intrinsic
def dot(typing_context: Any, left: Any, right: Any, count: Any) -> Any:
    """Σ left[:count] * right[:count]. One of the two must be padded with zeros."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointers, blocks = as_blocks(context, builder, args[:2], args[2])
        sums = cgutils.alloca_once_value(builder, BLOCK(None))
        with cgutils.for_range(builder, blocks) as loop:
            factors = (load_block(builder, pointer, loop.index) for pointer in pointers)
            term = builder.fmul(*factors, flags=["fast"])
            builder.store(builder.fadd(builder.load(sums), term, flags=["fast"]), sums)
        return sum_of_lanes(builder, builder.load(sums))

    return types.float64(left, right, types.int64), generate
