"""Estimating the rank of a matrix from its observed entries."""

from typing import Literal

import numpy as np

from mcbench.linalg.observed import Observed
from mcbench.linalg.svd import truncated_svd

_VALUES = 100


def trim(observed: Observed) -> Observed:
    """Zero the rows and columns that have more than twice the mean number of entries."""
    mask, (m, n) = observed.mask, observed.shape
    heavy_rows, heavy_cols = (
        mask.row_counts > 2 * len(mask) / m,
        mask.col_counts > 2 * len(mask) / n,
    )
    if not (heavy_rows.any() or heavy_cols.any()):
        return observed
    heavy = np.repeat(heavy_rows, mask.row_counts) | heavy_cols[mask.indices]
    return observed.with_values(np.where(heavy, 0.0, observed.values))


def largest_rank(observed: Observed) -> int:
    """The largest rank r, 1 at least, whose r(m + n - r) degrees of freedom the entries cover."""
    sides = sum(observed.shape)
    return max(1, int((sides - np.sqrt(sides**2 - 4 * len(observed))) / 2))


def estimate_rank(
    observed: Observed,
    rng: np.random.Generator | None = None,
    rule: Literal["both", "paper"] = "both",
) -> int:
    """The rank, up to 99, as OptSpace estimates it from the top singular values.

    The paper's rule looks for a drop in the values of the trimmed matrix, and says 1 on thin
    samples. Its authors' code takes the larger of that rule and one on the gaps between the
    values, both without trimming.
    """
    matrix = trim(observed) if rule == "paper" else observed
    values = truncated_svd(matrix, _VALUES, tol=1e-3, rng=rng).s
    if len(values) < 2 or values[0] == 0:
        return 1
    values = np.maximum(values, 1e-12 * values[0])
    eps = len(observed) / np.sqrt(observed.shape[0] * observed.shape[1])
    ranks = np.arange(1, len(values))
    rank = int(ranks[np.argmin((values[1:] + values[0] * np.sqrt(ranks / eps)) / values[:-1])])
    if rule == "both":
        rank = max(rank, _rank_by_gaps(values))
    return min(rank, largest_rank(observed))


def _rank_by_gaps(values: np.ndarray) -> int:
    """The first minimiser i > 0 of weight * (the largest gap after i) + i, as the weight grows."""
    gaps = -np.diff(values)
    tail = gaps[-min(11, max(1, len(gaps) // 3)) :]
    largest_after = np.maximum.accumulate(gaps[::-1])[::-1] / max(tail.mean(), 1e-12 * values[0])
    for weight in 0.05 * np.arange(1, 2001):
        if rank := int(np.argmin(weight * largest_after + np.arange(len(gaps)))):
            return rank
    return 1
