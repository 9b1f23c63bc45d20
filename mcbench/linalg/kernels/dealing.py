"""Preparing the entries for Kaczmarz's steps: their sizes, their order, and their batches.

A batch is as many consecutive entries as a chunk has lanes. If they share no row and no column,
their steps do not affect each other, and can be worked out together.
"""

import numpy as np
from numba import uint64

from mcbench.linalg.kernels.arguments import (
    Doubles,
    FactorOut,
    FlagsOut,
    Indices,
    IndicesOut,
    Starts,
    Values,
    ValuesOut,
)
from mcbench.linalg.simd.batches import all_differ
from mcbench.linalg.simd.rows import lanes

STREAMS = 32  # Rows that take turns. With fewer, a step waits for the last one on its row.
LEAST_STRETCH = 128  # A stream runs for at least this many entries.


def line_squares(
    first: int, last: int, starts: Starts, indices: Indices, values: Doubles, cap: float,
    row_squares: ValuesOut, col_sums: FactorOut,
) -> int:  # fmt: skip
    """Sum each row's squares, which are held to `cap`. Add each column's, and their number."""
    for i in range(first, last):
        squares = 0.0
        for k in range(uint64(starts[i]), uint64(starts[i + 1])):
            j, square = uint64(indices[k]), min(values[k] * values[k], cap)
            squares += square
            col_sums[j, 0] += square
            col_sums[j, 1] += 1
        row_squares[i] = squares
    return 0


def cut_rows(starts: Starts, indices: Indices, column: int, counts: IndicesOut) -> int:
    """Count the entries that lie before this column, in each row that begins at one of `starts`."""
    for i in range(len(counts)):
        counts[i] = np.searchsorted(indices[starts[i] : starts[i + 1]], column)
    return 0


def deal(
    first: int, begins: Starts, ends: Starts, indices: Indices, values: Doubles,
    turns: Doubles, row_weights: Doubles, col_weights: Doubles,
    rows: IndicesOut, cols: IndicesOut, dealt: ValuesOut,
) -> int:  # fmt: skip
    """Write the entries `begins` to `ends` of the rows from `first` on, each times its two weights.

    Each row starts at the share `turns` of its entries, and wraps around. That sequence is cut
    into groups, and each group into `STREAMS` stretches, which are then interleaved.
    """

    def interleave(array: np.ndarray, spare: np.ndarray, start: int, stretch: int) -> None:
        group = array[start : start + STREAMS * stretch]
        for k in range(uint64(len(group))):
            spare[k] = group[k]
        for k in range(stretch):
            for stream in range(STREAMS):
                group[uint64(k * STREAMS + stream)] = spare[uint64(stream * stretch + k)]

    # A stretch is longer than most rows, so that neighbouring streams are in different rows. It is
    # odd, since streams that are a power of two apart would compete for one place in the cache.
    count = len(dealt)
    stretch = min(max(LEAST_STRETCH, 2 * count // max(len(begins), 1)) | 1, count // STREAMS)
    spare_indices = np.empty(STREAMS * stretch, rows.dtype)
    spare_values = np.empty(STREAMS * stretch, dealt.dtype)
    written = interleaved = 0
    for row in range(len(begins)):
        i, begin, end = first + row, begins[row], ends[row]
        turn, row_weight = begin + int(turns[i] * (end - begin)), row_weights[i]
        for low, high in ((turn, end), (begin, turn)):
            for offset in range(high - low):
                source, place = uint64(low + offset), uint64(written + offset)
                j = indices[source]
                rows[place], cols[place] = i, j
                dealt[place] = values[source] * row_weight * col_weights[uint64(j)]
            written += high - low
        # Each group is interleaved while it is still in the cache. The last may be shorter.
        while stretch and written >= interleaved + STREAMS * stretch:
            interleave(rows, spare_indices, interleaved, stretch)
            interleave(cols, spare_indices, interleaved, stretch)
            interleave(dealt, spare_values, interleaved, stretch)
            interleaved += STREAMS * stretch
            stretch = min(stretch, (count - interleaved) // STREAMS)
    return 0


def mark_distinct(rows: Indices, cols: Indices, dealt: Values, are_distinct: FlagsOut) -> int:
    """Say of each batch whether its entries share no row and no column."""
    for batch in range(len(are_distinct)):
        first = batch * lanes(dealt)
        are_distinct[batch] = all_differ(rows, first, dealt) & all_differ(cols, first, dealt)
    return 0
