"""A row of a factor held in vector registers, and the few operations that kernels need on it.

Numba turns a loop over a small rank into scalar code. These intrinsics emit LLVM vectors of 32
bytes instead, which LLVM lowers to whatever the processor has: AVX, SSE or NEON.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

CHUNK_BYTES = 32
_FAST = ("reassoc", "contract", "nsz")  # not "fast", under which NaN need not propagate
_INT = ir.IntType(32)


class Row(types.Type):
    """The Numba type of `chunks` vectors of `dtype`."""

    def __init__(self, dtype: Any, chunks: int) -> None:
        self.dtype, self.chunks = dtype, chunks
        self.lanes = 8 * CHUNK_BYTES // dtype.bitwidth
        super().__init__(name=f"Row({dtype}, {chunks})")


@register_model(Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row: Row) -> None:
        vector = ir.VectorType(manager.lookup(row.dtype).get_value_type(), row.lanes)
        super().__init__(manager, row, ir.ArrayType(vector, row.chunks))


def _addresses(context: Any, builder: Any, kind: Any, array: Any, index: Any, row: Row) -> Any:
    """Where the chunks are of a matrix's row `index`, or of a vector from `index` on."""
    data = context.make_array(kind)(context, builder, array).data
    first = builder.mul(index, index.type(row.chunks * row.lanes)) if kind.ndim == 2 else index
    pointer = context.get_value_type(row).element.as_pointer()
    vectors = builder.bitcast(builder.gep(data, [first]), pointer)
    return [builder.gep(vectors, [index.type(chunk)]) for chunk in range(row.chunks)]


@intrinsic
def load(typing: Any, array: Any, index: Any, width: Any) -> Any:
    """array[index]. The length of the tuple `width` is the number of chunks in a row."""
    row = Row(array.dtype, len(width))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        addresses = _addresses(context, builder, array, args[0], args[1], row)
        return cgutils.pack_array(builder, [builder.load(at, align=4) for at in addresses])

    return row(array, types.intp, width), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, row: Any) -> Any:
    """array[index] = row."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        addresses = _addresses(context, builder, array, args[0], args[1], row)
        for at, chunk in zip(addresses, cgutils.unpack_tuple(builder, args[2]), strict=True):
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
        spread = _spread(builder, args[0], x.lanes)
        xs, ys = (cgutils.unpack_tuple(builder, row) for row in args[1:])
        sums = [
            builder.fadd(builder.fmul(spread, a, flags=_FAST), b, flags=_FAST)
            for a, b in zip(xs, ys, strict=True)
        ]
        return cgutils.pack_array(builder, sums)

    return x(x.dtype, x, y), emit


@intrinsic
def dot(typing: Any, x: Any, y: Any) -> Any:
    """The inner product of two rows."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        xs, ys = (cgutils.unpack_tuple(builder, row) for row in args)
        return _reduce(builder, _fold(builder, xs, ys), x)

    return x.dtype(x, y), emit


@intrinsic
def total(typing: Any, x: Any) -> Any:
    """The sum of a row of one chunk."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _reduce(builder, builder.extract_value(args[0], 0), x)

    return x.dtype(x), emit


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
            j = _number(builder, numbers, args[3], lane)
            places = [_addresses(context, builder, factors[0], each, j, part) for each in arrays]
            sums.append(_fold(builder, xs, [builder.load(p, align=4) for ps in places for p in ps]))
        return _totals(builder, sums)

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
            index = _number(builder, numbers, args[4], lane)
            places = _addresses(context, builder, left, args[side], index, row)
            return [builder.load(place, align=4) for place in places]

        products, squares = [], []
        for lane in range(row.lanes):
            u, v = factor_row(0, lane), factor_row(1, lane)
            products.append(_fold(builder, u, v))
            squares.append(_fold(builder, u + v, u + v))
        chunks = [_totals(builder, products), _totals(builder, squares)]
        return context.make_tuple(builder, both, chunks)

    return both(left, right, rows, cols, types.intp, width), emit


@intrinsic
def all_differ(typing: Any, indices: Any, first: Any, values: Any) -> Any:
    """Whether the indices from `first` on differ, for as many as make one chunk of `values`."""
    count = Row(values.dtype, 1).lanes

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(_INT, count)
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

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        numbers = context.make_array(indices)(context, builder, args[1]).data
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for lane in range(row.lanes):
            j = _number(builder, numbers, args[2], lane)
            for array in cgutils.unpack_tuple(builder, args[0]):
                for line in _addresses(context, builder, factors[0], array, j, row)[::2]:
                    address = builder.bitcast(line, cgutils.voidptr_t)
                    builder.call(fetch, [address, _INT(0), _INT(3), _INT(1)])

    return types.void(factors, indices, types.intp, width), emit


@intrinsic
def multiply_add(typing: Any, x: Any, y: Any, z: Any) -> Any:
    """x * y + z, lane by lane, for rows of one chunk."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b, c = (builder.extract_value(row, 0) for row in args)
        total = builder.fadd(builder.fmul(a, b, flags=_FAST), c, flags=_FAST)
        return cgutils.pack_array(builder, [total])

    return x(x, y, z), emit


@intrinsic
def filled(typing: Any, number: Any) -> Any:
    """One chunk with this number in every lane."""
    row = Row(number, 1)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.pack_array(builder, [_spread(builder, args[0], row.lanes)])

    return row(number), emit


@intrinsic
def divide(typing: Any, x: Any, y: Any) -> Any:
    """x / y. This and the next three work lane by lane, on rows of one chunk."""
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


def _number(builder: Any, numbers: Any, first: Any, lane: int) -> Any:
    """numbers[first + lane], widened to an index."""
    at = builder.gep(numbers, [builder.add(first, first.type(lane))])
    return builder.zext(builder.load(at), first.type)


def _spread(builder: Any, number: Any, count: int) -> Any:
    first = builder.insert_element(ir.VectorType(number.type, count)(ir.Undefined), number, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, count)(None))


def _totals(builder: Any, sums: list[Any]) -> Any:
    """One chunk, whose lanes are the totals of these vectors."""
    span = 1
    while len(sums) > 1:
        sums = [_merge(builder, a, b, span) for a, b in zip(sums[::2], sums[1::2], strict=True)]
        span *= 2
    return cgutils.pack_array(builder, sums)


def _reduce(builder: Any, vector: Any, row: Row) -> Any:
    scalar = vector.type.element
    name = f"llvm.vector.reduce.fadd.v{row.lanes}f{row.dtype.bitwidth}"
    kind = ir.FunctionType(scalar, [scalar, vector.type])
    reduce = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(reduce, [scalar(-0.0), vector], fastmath=_FAST)


def _fold(builder: Any, xs: Any, ys: Any) -> Any:
    total, *rest = (builder.fmul(a, b, flags=_FAST) for a, b in zip(xs, ys, strict=True))
    for product in rest:
        total = builder.fadd(total, product, flags=_FAST)
    return total


def _merge(builder: Any, a: Any, b: Any, span: int) -> Any:
    """Add lanes that are `span` apart: a's sums go to the lower of each pair, b's to the upper."""
    count = a.type.count
    order = ir.VectorType(_INT, count)
    kept = [count + lane if lane & span else lane for lane in range(count)]
    swapped = [(count + lane if lane & span else lane) ^ span for lane in range(count)]
    halves = (builder.shuffle_vector(a, b, order(each)) for each in (kept, swapped))
    return builder.fadd(*halves, flags=_FAST)
