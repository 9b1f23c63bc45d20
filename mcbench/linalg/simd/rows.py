"""Loading and storing a row, and arithmetic on whole rows."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mcbench.linalg.simd.llvm import FAST, Row, addresses, fold, reduce, spread


@intrinsic
def load(typing: Any, array: Any, index: Any, width: Any) -> Any:
    """array[index]. The length of the tuple `width` is the number of chunks in a row."""
    row = Row(array.dtype, len(width))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = addresses(context, builder, array, args[0], args[1], row)
        return cgutils.pack_array(builder, [builder.load(at, align=4) for at in places])

    return row(array, types.intp, width), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, row: Any) -> Any:
    """array[index] = row."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        places = addresses(context, builder, array, args[0], args[1], row)
        for at, chunk in zip(places, cgutils.unpack_tuple(builder, args[2]), strict=True):
            builder.store(chunk, at, align=4)

    return types.void(array, types.intp, row), emit


@intrinsic
def zeros(typing: Any, array: Any, width: Any) -> Any:
    """A row of zeros that fits `array`."""
    row = Row(array.dtype, len(width))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_value_type(row)(None)

    return row(array, width), emit


@intrinsic
def lanes(typing: Any, array: Any) -> Any:
    """How many of the array's numbers make one chunk."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_constant(types.intp, Row(array.dtype, 1).lanes)

    return types.intp(array), emit


@intrinsic
def join(typing: Any, x: Any, y: Any) -> Any:
    """The two rows end to end, so that a sum of dot products needs one reduction."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chunks = [chunk for row in args for chunk in cgutils.unpack_tuple(builder, row)]
        return cgutils.pack_array(builder, chunks)

    return Row(x.dtype, x.chunks + y.chunks)(x, y), emit


@intrinsic
def axpy(typing: Any, scale: Any, x: Any, y: Any) -> Any:
    """scale * x + y."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scales = spread(builder, args[0], x.lanes)
        xs, ys = (cgutils.unpack_tuple(builder, row) for row in args[1:])
        sums = [
            builder.fadd(builder.fmul(scales, a, flags=FAST), b, flags=FAST)
            for a, b in zip(xs, ys, strict=True)
        ]
        return cgutils.pack_array(builder, sums)

    return x(x.dtype, x, y), emit


@intrinsic
def dot(typing: Any, x: Any, y: Any) -> Any:
    """The inner product of two rows."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        xs, ys = (cgutils.unpack_tuple(builder, row) for row in args)
        return reduce(builder, fold(builder, xs, ys), x)

    return x.dtype(x, y), emit
