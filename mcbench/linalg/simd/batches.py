"""Operations on a batch: as many consecutive entries as a chunk has lanes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mcbench.linalg.simd.llvm import INT, Row, addresses, fold, index_at, totals
from mcbench.linalg.vector_width import chunk_bytes

_CACHE_LINE = 64


@intrinsic
def dots(typing: Any, x: Any, factors: Any, indices: Any, first: Any) -> Any:
    """One chunk of inner products: of x with the joined rows indices[first + lane] of `factors`.

    Reducing a chunk's worth together takes a third of the shuffles of reducing each alone.
    """
    part = Row(x.dtype, x.chunks // len(factors))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        xs, arrays = (cgutils.unpack_tuple(builder, each) for each in args[:2])
        numbers = context.make_array(indices)(context, builder, args[2]).data
        sums = []
        for lane in range(x.lanes):
            j = index_at(builder, numbers, args[3], lane)
            places = [addresses(context, builder, factors[0], each, j, part) for each in arrays]
            sums.append(fold(builder, xs, [builder.load(p, align=4) for ps in places for p in ps]))
        return totals(builder, sums)

    return Row(x.dtype, 1)(x, factors, indices, types.intp), emit


@intrinsic
def pair_sums(
    typing: Any, left: Any, right: Any, rows: Any, cols: Any, first: Any, width: Any
) -> Any:
    """Two chunks, of u . v and of |u|^2 + |v|^2, for the entries (rows, cols) from `first` on."""
    row = Row(left.dtype, len(width))
    both = types.UniTuple(Row(left.dtype, 1), 2)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def factor_row(side: int, lane: int) -> list[Any]:
            numbers = context.make_array(rows)(context, builder, args[2 + side]).data
            index = index_at(builder, numbers, args[4], lane)
            places = addresses(context, builder, left, args[side], index, row)
            return [builder.load(place, align=4) for place in places]

        products, squares = [], []
        for lane in range(row.lanes):
            u, v = factor_row(0, lane), factor_row(1, lane)
            products.append(fold(builder, u, v))
            squares.append(fold(builder, u + v, u + v))
        chunks = [totals(builder, products), totals(builder, squares)]
        return context.make_tuple(builder, both, chunks)

    return both(left, right, rows, cols, types.intp, width), emit


@intrinsic
def all_differ(typing: Any, indices: Any, first: Any, values: Any) -> Any:
    """Whether the indices from `first` on differ, for as many as make one chunk of `values`."""
    count = Row(values.dtype, 1).lanes

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(INT, count)
        numbers = context.make_array(indices)(context, builder, args[0]).data
        at = builder.bitcast(builder.gep(numbers, [args[1]]), vector.as_pointer())
        chunk = builder.load(at, align=4)
        same = ir.VectorType(ir.IntType(1), count)(None)
        for shift in range(1, count // 2 + 1):
            order = vector([(lane + shift) % count for lane in range(count)])
            turned = builder.shuffle_vector(chunk, chunk, order)
            same = builder.or_(same, builder.icmp_signed("==", chunk, turned))
        bits = ir.IntType(count)
        return builder.icmp_signed("==", builder.bitcast(same, bits), bits(0))

    return types.boolean(indices, types.intp, values), emit


@intrinsic
def prefetch(typing: Any, factors: Any, indices: Any, first: Any, width: Any) -> Any:
    """Start fetching the rows that `dots` would read from `first` on."""
    row = Row(factors[0].dtype, len(width))
    chunks_per_line = _CACHE_LINE // chunk_bytes()

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        numbers = context.make_array(indices)(context, builder, args[1]).data
        for lane in range(row.lanes):
            j = index_at(builder, numbers, args[2], lane)
            for array in cgutils.unpack_tuple(builder, args[0]):
                chunks = addresses(context, builder, factors[0], array, j, row)
                for line in chunks[::chunks_per_line]:
                    _fetch(builder, line)

    return types.void(factors, indices, types.intp, width), emit


@intrinsic
def prefetch_at(typing: Any, array: Any, index: Any) -> Any:
    """Start fetching array[index]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        _fetch(builder, builder.gep(data, [args[1]]))

    return types.void(array, types.intp), emit


def _fetch(builder: Any, pointer: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT, INT, INT])
    fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(fetch, [builder.bitcast(pointer, cgutils.voidptr_t), INT(0), INT(3), INT(1)])
