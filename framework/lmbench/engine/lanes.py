"""Sixteen numbers as one value in a kernel, held in SIMD registers.

numba's auto-vectoriser cannot keep an accumulator in registers across an irregular loop, so these
functions emit LLVM vector operations directly. LLVM splits them to fit any processor. A table of
lanes is a C-contiguous array with `WIDTH` columns. `+ - * /` work between lanes, and with a number.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
_CACHE_LINE = 64
_INT32 = ir.IntType(32)

Lanes: TypeAlias = Any
_Emit = Callable[[ir.IRBuilder, ir.Value, ir.Value, bool], ir.Value]


def new_table(rows: int, dtype: type) -> np.ndarray:
    """An uninitialised table whose rows do not straddle cache lines."""
    size = rows * WIDTH * np.dtype(dtype).itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(rows, WIDTH)


class _LanesType(types.Type):
    def __init__(self, element: Any):
        self.element = element
        super().__init__(f"Lanes({element})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType):
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table_type, row_type = signature.args[:2]
    data = context.make_array(table_type)(context, builder, arguments[0]).data
    vector = context.get_value_type(_LanesType(table_type.dtype))
    row = context.cast(builder, arguments[1], row_type, types.intp)
    start = builder.gep(data, [builder.mul(row, row.type(WIDTH if table_type.ndim == 2 else 1))])
    return builder.bitcast(start, vector.as_pointer())


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, lanes: _LanesType) -> Any:
    """`value` converted to the element type of `lanes`; a number is copied into every lane."""
    vector = context.get_value_type(lanes)
    if given == lanes:
        return value
    if isinstance(given, _LanesType):
        return builder.sitofp(value, vector)
    number = context.cast(builder, value, given, lanes.element)
    first = builder.insert_element(vector(ir.Undefined), number, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, WIDTH)(None))


@intrinsic
def load(_: Any, table: Any, row: Any) -> Any:
    """`table[row]`, or `table[row : row + WIDTH]` of a flat array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=4)

    return _LanesType(table.dtype)(table, row), emit


@intrinsic
def store(_: Any, table: Any, row: Any, value: Any) -> Any:
    """`table[row] = value`, for lanes or a number. Integer lanes may go into a float table."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes = _as_lanes(context, builder, arguments[2], value, _LanesType(table.dtype))
        builder.store(lanes, _row_pointer(context, builder, signature, arguments), align=4)

    return types.none(table, row, value), emit


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of float32 lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), arguments[0].type])
        name = f"llvm.vector.reduce.fadd.v{WIDTH}f32"
        function = builder.module.declare_intrinsic(name, fnty=kind)
        return builder.call(function, [ir.FloatType()(-0.0), arguments[0]], fastmath=["reassoc"])

    return types.float32(value), emit


def _reduction(name: str) -> Any:
    @intrinsic
    def reduce(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            element = arguments[0].type.element
            kind = ir.FunctionType(element, [arguments[0].type])
            full_name = f"llvm.vector.reduce.{name}.v{WIDTH}i{element.width}"
            return builder.call(builder.module.declare_intrinsic(full_name, fnty=kind), arguments)

        return value.element(value), emit

    return reduce


# Of integer lanes.
least, greatest = _reduction("smin"), _reduction("smax")


@intrinsic
def prefetch(_: Any, table: Any, row: Any) -> Any:
    """Start fetching `table[row]` of any array into the cache."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(table)(context, builder, arguments[0])
        index = context.cast(builder, arguments[1], row, types.intp)
        offset = builder.mul(index, builder.extract_value(array.strides, 0))
        address = builder.gep(builder.bitcast(array.data, ir.IntType(8).as_pointer()), [offset])
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[_INT32] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        for_reading, keep_close, is_data = map(_INT32, (0, 3, 1))
        builder.call(function, [address, for_reading, keep_close, is_data])

    return types.none(table, row), emit


def _binary(operation: _Emit) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        lanes = left if isinstance(left, _LanesType) else right

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            one = _as_lanes(context, builder, arguments[0], left, lanes)
            other = _as_lanes(context, builder, arguments[1], right, lanes)
            return operation(builder, one, other, isinstance(lanes.element, types.Float))

        return lanes(left, right), emit

    return apply


def _less(builder: ir.IRBuilder, one: ir.Value, other: ir.Value, floats: bool) -> ir.Value:
    return (builder.fcmp_ordered if floats else builder.icmp_signed)("<", one, other)


def _overload_operator(function: Callable[..., Any], instruction: str) -> None:
    def emit(builder: ir.IRBuilder, one: ir.Value, other: ir.Value, floats: bool) -> ir.Value:
        if floats:  # "contract" allows fused multiply-adds and nothing else.
            return getattr(builder, f"f{instruction}")(one, other, flags=["contract"])
        return getattr(builder, instruction)(one, other)

    apply = _binary(emit)

    @overload(function)
    def _(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        on_lanes = isinstance(left, _LanesType) or isinstance(right, _LanesType)
        return implementation if on_lanes else None


minimum = _binary(lambda b, one, other, floats: b.select(_less(b, one, other, floats), one, other))
maximum = _binary(lambda b, one, other, floats: b.select(_less(b, other, one, floats), one, other))
# 1 in the lanes where the first is less than the second, else 0.
is_less = _binary(
    lambda b, one, other, floats: b.select(
        _less(b, one, other, floats), one.type([1] * WIDTH), one.type(None)
    )
)


@intrinsic
def if_less(_: Any, left: Any, right: Any, chosen: Any, other: Any) -> Any:
    """The number `chosen` in the lanes where the first is less than the second, else `other`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = isinstance(left.element, types.Float)
        is_chosen = _less(builder, arguments[0], arguments[1], floats)
        return builder.select(
            is_chosen, _as_lanes(context, builder, arguments[2], chosen, other), arguments[3]
        )

    return other(left, right, chosen, other), emit


_overload_operator(operator.add, "add")
_overload_operator(operator.sub, "sub")
_overload_operator(operator.mul, "mul")
_overload_operator(operator.truediv, "div")
