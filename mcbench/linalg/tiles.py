"""The entries in the order of a row-action sweep, cut into tiles that threads can take together.

With T threads the rows and the columns are each cut into T ranges. A sweep has T stages, and the
tiles of one stage share no row and no column. So one number of threads always gives one result.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mcbench.linalg import passes
from mcbench.linalg.mask import Mask
from mcbench.linalg.threads import in_parallel


class Tile(NamedTuple):
    """Some entries, and for each batch of them whether it has no row or column twice."""

    rows: np.ndarray
    cols: np.ndarray
    values: np.ndarray
    are_distinct: np.ndarray


def stages(
    mask: Mask,
    values: np.ndarray,
    *,
    col_counts: np.ndarray,
    weights: list[np.ndarray],
    turns: np.ndarray,
    parts: int,
    dtype: np.dtype,
) -> list[list[Tile]]:
    """Deal the entries, each times its row's and its column's weight, into `parts` stages.

    Row i starts at the share `turns[i]` of its entries. If all rows started at their first, the
    errors that they leave in the columns would be alike, and a sweep would gain far less.
    """
    from mcbench.linalg.kernels import variant  # Numba is slow to import.

    deal, mark_distinct = variant("deal", dtype), variant("mark_distinct", dtype)
    row_cuts = passes.row_cuts(mask, parts)
    places = _places_of_cuts(mask, col_counts, parts)

    def tiles_of_rows(part: int) -> list[Tile]:
        first, last = row_cuts[part], row_cuts[part + 1]
        tiles = []
        for begins, ends in pairwise(place[first:last] for place in places):
            count = int((ends - begins).sum())
            rows, cols = np.empty((2, count), np.int32)
            dealt = np.empty(count, dtype)
            deal(first, begins, ends, mask.indices, values, turns, *weights, rows, cols, dealt)
            are_distinct = np.empty(count // passes.lanes(dtype), bool)
            mark_distinct(rows, cols, dealt, are_distinct)
            tiles.append(Tile(rows, cols, dealt, are_distinct))
        return tiles

    grid = in_parallel(tiles_of_rows, parts)
    return [[grid[part][(part + stage) % parts] for part in range(parts)] for stage in range(parts)]


def _places_of_cuts(mask: Mask, col_counts: np.ndarray, parts: int) -> list[np.ndarray]:
    """For each edge between ranges of columns, the place in every row's entries where it falls."""
    from mcbench.linalg.kernels import variant

    cut_rows = variant("cut_rows", np.dtype(np.float64))
    places = [mask.starts[:-1]]
    for part in range(1, parts):
        column = np.searchsorted(np.cumsum(col_counts), len(mask) * part // parts)
        counts = np.empty(mask.shape[0], np.int32)
        cut_rows(mask.starts, mask.indices, column, counts)
        places.append(mask.starts[:-1] + counts)
    return [*places, mask.starts[1:]]
