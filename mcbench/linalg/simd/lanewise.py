"""Arithmetic lane by lane, on rows of one chunk."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from mcbench.linalg.simd.llvm import FAST, Row, reduce, spread


@intrinsic
def total(typing: Any, x: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return reduce(builder, builder.extract_value(args[0], 0), x)

    return x.dtype(x), emit


@intrinsic
def multiply_add(typing: Any, x: Any, y: Any, z: Any) -> Any:
    """x * y + z."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b, c = (builder.extract_value(row, 0) for row in args)
        total = builder.fadd(builder.fmul(a, b, flags=FAST), c, flags=FAST)
        return cgutils.pack_array(builder, [total])

    return x(x, y, z), emit


@intrinsic
def filled(typing: Any, number: Any) -> Any:
    """One chunk with this number in every lane."""
    row = Row(number, 1)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.pack_array(builder, [spread(builder, args[0], row.lanes)])

    return row(number), emit


@intrinsic
def divide(typing: Any, x: Any, y: Any) -> Any:
    """x / y."""
    return x(x, y), _lanewise(ir.IRBuilder.fdiv)


@intrinsic
def absolute(typing: Any, x: Any) -> Any:
    """|x|."""
    return x(x), _lanewise(_absolute)


@intrinsic
def clip(typing: Any, x: Any, limit: Any) -> Any:
    """x, held between -limit and limit. NaN stays NaN."""

    def clipped(builder: Any, value: Any, high: Any) -> Any:
        low = builder.fneg(high)
        value = builder.select(builder.fcmp_ordered("<", high, value), high, value)
        return builder.select(builder.fcmp_ordered(">", low, value), low, value)

    return x(x, limit), _lanewise(clipped)


@intrinsic
def exceeds(typing: Any, x: Any, limit: Any) -> Any:
    """1 where |x| > limit, and 0 elsewhere."""

    def count(builder: Any, value: Any, high: Any) -> Any:
        is_beyond = builder.fcmp_ordered(">", _absolute(builder, value), high)
        return builder.select(is_beyond, value.type([1.0] * x.lanes), value.type(None))

    return x(x, limit), _lanewise(count)


def _lanewise(operation: Callable[..., Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chunks = [builder.extract_value(row, 0) for row in args]
        return cgutils.pack_array(builder, [operation(builder, *chunks)])

    return emit


def _absolute(builder: Any, vector: Any) -> Any:
    bits = 32 if isinstance(vector.type.element, ir.FloatType) else 64
    kind = ir.FunctionType(vector.type, [vector.type])
    name = f"llvm.fabs.v{vector.type.count}f{bits}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])
