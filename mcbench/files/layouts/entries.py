"""From a file's values to `Observed`, with repeated pairs settled."""

from collections.abc import Callable

import numpy as np

from mcbench.core.errors import InputError
from mcbench.core.naming import count_of
from mcbench.files.options import Duplicates
from mcbench.linalg import Observed
from mcbench.linalg.mask import Mask

_INT64_BITS = 63  # The sign takes the other one.


def flat_keys(rows: np.ndarray, cols: np.ndarray, width: int) -> np.ndarray:
    """Return the entries' positions in the matrix flattened row by row."""
    return rows.astype(np.int64) * width + cols


def from_dense(values: np.ndarray) -> Observed:
    """Return the entries of an array that are not NaN."""
    m, n = values.shape
    seen = ~np.isnan(values)
    starts = np.concatenate([[0], np.cumsum(seen.sum(axis=1))])
    cols = np.broadcast_to(np.arange(n, dtype=np.int32), (m, n))[seen]
    return Observed(Mask((m, n), starts, cols), values[seen].astype(float, copy=False))


def from_entries(
    rows: np.ndarray,
    cols: np.ndarray,
    values: np.ndarray,
    shape: tuple[int, int],
    duplicates: Duplicates | None,
    describe: Callable[[int, int], str],
) -> tuple[Observed, tuple[str, ...]]:
    """Return the entries that are not NaN, and a warning if a pair is repeated.

    `describe` gets the indices of two entries of one pair, and names that pair for a message.
    """
    m, n = shape
    order = np.flatnonzero(~np.isnan(values))
    keys, order = _sort_by_key(flat_keys(rows, cols, n)[order], order)
    run_starts = np.flatnonzero(np.diff(keys, prepend=-1))
    warnings: tuple[str, ...] = ()
    if len(run_starts) == len(keys):
        kept = values[order]
    else:
        kept, warning = _settle_repeats(values, order, run_starts, duplicates, describe)
        warnings = (warning,)
        keys = keys[run_starts]
    row_starts = np.searchsorted(keys, np.arange(m + 1) * n)
    mask = Mask(shape, row_starts, keys % max(1, n))
    return Observed(mask, kept.astype(float)), warnings


def _sort_by_key(keys: np.ndarray, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return both arrays in the order of the keys."""
    index_bits = int(indices.max(initial=0)).bit_length()
    key_bits = int(keys.max(initial=0)).bit_length()
    if key_bits + index_bits > _INT64_BITS:
        order = np.argsort(keys)
        return keys[order], indices[order]
    # Sorting both as one integer is several times as fast as argsort.
    both = np.sort(keys << index_bits | indices)
    return both >> index_bits, both & ((1 << index_bits) - 1)


def _settle_repeats(
    values: np.ndarray,
    order: np.ndarray,
    run_starts: np.ndarray,
    duplicates: Duplicates | None,
    describe: Callable[[int, int], str],
) -> tuple[np.ndarray, str]:
    """Return one value for each pair, and a warning. A run of `order` has one pair's entries."""
    run_lengths = np.diff(run_starts, append=len(order))
    earliest = np.minimum.reduceat(order, run_starts)
    earliest_of_each = np.repeat(earliest, run_lengths)
    conflicts = np.flatnonzero(values[order] != values[earliest_of_each])
    if len(conflicts) and not duplicates:
        conflict = conflicts[order[conflicts].argmin()]
        first = earliest_of_each[conflict]
        second = order[conflict]
        raise InputError(
            f"{describe(first, second)} has two values, {values[first]:g} and "
            f"{values[second]:g}. Choose with --duplicates mean, first or last."
        )
    if duplicates == "mean":
        kept = np.add.reduceat(values[order], run_starts) / run_lengths
    elif duplicates == "last":
        kept = values[np.maximum.reduceat(order, run_starts)]
    else:
        kept = values[earliest]
    repeats = count_of(len(order) - len(run_starts), "repeat")
    outcome = f"the {duplicates} was kept" if len(conflicts) else "the values agree"
    return kept, f"{repeats} of a pair: {outcome}"
