"""The entries in the order of a row-action sweep, cut into tiles that threads can take together.

The order is that of shuffled blocks. If the rows came one after another, each would follow the
columns as they then are and pull them on, and that drift would take many sweeps to die out.

With T threads the rows and the columns are each cut into T ranges. A round has T stages, and the
tiles of one stage share no row and no column. So one number of threads always gives one result.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mcbench.linalg import passes
from mcbench.linalg.mask import Mask
from mcbench.linalg.threads import in_parallel

_LEAST_PORTION = 20_000  # Entries that take several times as long as waking a thread does.


class Tile(NamedTuple):
    """Some entries, whether each batch has no row or column twice, and the blocks to take."""

    rows: np.ndarray
    cols: np.ndarray
    values: np.ndarray
    are_distinct: np.ndarray
    blocks: np.ndarray


def stages(
    mask: Mask,
    values: np.ndarray,
    *,
    col_counts: np.ndarray,
    weights: list[np.ndarray],
    rank: int,
    rng: np.random.Generator,
    parts: int,
    dtype: np.dtype,
) -> list[list[Tile]]:
    """Deal the entries, each times its row's and its column's weight, into stages of `parts` tiles.

    Each row starts at a random one of its entries, so that neighbours seldom share a column.
    """
    from mcbench.linalg.kernels import variant  # Numba is slow to import.
    from mcbench.linalg.kernels.row_action import BLOCK

    deal, mark_distinct = variant("deal", dtype), variant("mark_distinct", dtype)
    cut_rows = variant("cut_rows", np.dtype(np.float64))
    row_cuts = passes.row_cuts(mask, parts)
    shares = [len(mask) * part // parts for part in range(1, parts)]
    col_cuts = np.searchsorted(np.cumsum(col_counts), shares)
    turns = rng.random(mask.shape[0])

    def tiles_of_rows(part: int) -> list[tuple[np.ndarray, ...]]:
        first = row_cuts[part]
        starts = mask.starts[first : row_cuts[part + 1] + 1]
        places = [starts[:-1]]
        for column in col_cuts:
            counts = np.empty(len(starts) - 1, np.int32)
            cut_rows(starts, mask.indices, column, counts)
            places.append(starts[:-1] + counts)
        tiles: list[tuple[np.ndarray, ...]] = []
        for begins, ends in pairwise([*places, starts[1:]]):
            count = int((ends - begins).sum())
            rows, cols = np.empty((2, count), np.int32)
            dealt = np.empty(count, dtype)
            deal(first, begins, ends, mask.indices, values, turns, *weights, rows, cols, dealt)
            are_distinct = np.empty(count // passes.lanes(dtype), bool)
            mark_distinct(rows, cols, dealt, are_distinct)
            tiles.append((rows, cols, dealt, are_distinct))
        return tiles

    def shuffled(arrays: tuple[np.ndarray, ...]) -> Tile:
        rows, cols, dealt, are_distinct = arrays
        return Tile(rows, cols, dealt, are_distinct, rng.permutation(math.ceil(len(rows) / BLOCK)))

    grid = [[shuffled(arrays) for arrays in row] for row in in_parallel(tiles_of_rows, parts)]
    rounds = _round_count(mask, rank, parts)
    return [
        [_portion(grid[part][(part + stage) % parts], turn, rounds) for part in range(parts)]
        for turn in range(rounds)
        for stage in range(parts)
    ]


def _round_count(mask: Mask, rank: int, parts: int) -> int:
    """Tiles that are left to themselves for long each find factors in a basis of their own.

    So a round has about one entry for each unknown, unless that is too little to wake threads for.
    """
    if parts == 1:
        return 1
    per_round = max(rank * sum(mask.shape), _LEAST_PORTION * parts**2)
    return max(1, len(mask) // per_round)


def _portion(tile: Tile, turn: int, rounds: int) -> Tile:
    return tile._replace(blocks=np.ascontiguousarray(tile.blocks[turn::rounds]))
