"""The type of a row, and the pieces of LLVM code from which its operations are built."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from mcbench.linalg.vector_width import chunk_bytes

FAST = ("reassoc", "contract", "nsz")  # not "fast", under which NaN need not propagate
INT = ir.IntType(32)


class Row(types.Type):
    """The Numba type of `chunks` vectors of `dtype`."""

    def __init__(self, dtype: Any, chunks: int) -> None:
        self.dtype, self.chunks = dtype, chunks
        self.lanes = 8 * chunk_bytes() // dtype.bitwidth
        super().__init__(name=f"Row({dtype}, {chunks})")


@register_model(Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, row: Row) -> None:
        vector = ir.VectorType(manager.lookup(row.dtype).get_value_type(), row.lanes)
        super().__init__(manager, row, ir.ArrayType(vector, row.chunks))


def addresses(context: Any, builder: Any, kind: Any, array: Any, index: Any, row: Row) -> Any:
    """Where the chunks are of a matrix's row `index`, or of a vector from `index` on."""
    data = context.make_array(kind)(context, builder, array).data
    first = builder.mul(index, index.type(row.chunks * row.lanes)) if kind.ndim == 2 else index
    pointer = context.get_value_type(row).element.as_pointer()
    vectors = builder.bitcast(builder.gep(data, [first]), pointer)
    return [builder.gep(vectors, [index.type(chunk)]) for chunk in range(row.chunks)]


def index_at(builder: Any, numbers: Any, first: Any, lane: int) -> Any:
    """numbers[first + lane], widened to an index."""
    at = builder.gep(numbers, [builder.add(first, first.type(lane))])
    return builder.zext(builder.load(at), first.type)


def spread(builder: Any, number: Any, count: int) -> Any:
    first = builder.insert_element(ir.VectorType(number.type, count)(ir.Undefined), number, INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INT, count)(None))


def totals(builder: Any, sums: list[Any]) -> Any:
    """One chunk, whose lanes are the totals of these vectors."""
    span = 1
    while len(sums) > 1:
        sums = [_merge(builder, a, b, span) for a, b in zip(sums[::2], sums[1::2], strict=True)]
        span *= 2
    return cgutils.pack_array(builder, sums)


def reduce(builder: Any, vector: Any, row: Row) -> Any:
    scalar = vector.type.element
    name = f"llvm.vector.reduce.fadd.v{row.lanes}f{row.dtype.bitwidth}"
    kind = ir.FunctionType(scalar, [scalar, vector.type])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, [scalar(-0.0), vector], fastmath=FAST)


def fold(builder: Any, xs: Any, ys: Any) -> Any:
    total, *rest = (builder.fmul(a, b, flags=FAST) for a, b in zip(xs, ys, strict=True))
    for product in rest:
        total = builder.fadd(total, product, flags=FAST)
    return total


def _merge(builder: Any, a: Any, b: Any, span: int) -> Any:
    """Add lanes that are `span` apart: a's sums go to the lower of each pair, b's to the upper."""
    count = a.type.count
    order = ir.VectorType(INT, count)
    kept = [count + lane if lane & span else lane for lane in range(count)]
    swapped = [(count + lane if lane & span else lane) ^ span for lane in range(count)]
    halves = (builder.shuffle_vector(a, b, order(each)) for each in (kept, swapped))
    return builder.fadd(*halves, flags=FAST)
