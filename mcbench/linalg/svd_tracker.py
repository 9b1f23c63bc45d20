"""The largest singular triplets of a matrix that changes a little at a time."""

import numpy as np

from mcbench.linalg.lanczos import Lanczos, block_size, is_worthwhile, wanted
from mcbench.linalg.lowrank import SVD, LowRank
from mcbench.linalg.observed import Observed
from mcbench.linalg.operators import Sum
from mcbench.linalg.svd import truncated_svd

_CALLS_PER_SEARCH = 16


class SVDTracker:
    """`truncated_svd` for each of a sequence of matrices that differ little.

    It predicts the right vectors from their last two moves, so one product with the matrix and
    one with its transpose are often enough. It works in the precision of the sparse values.

    It follows a few more vectors than are wanted, and searches the other directions only at
    every 16th call, or when the rank has outgrown those vectors. So a value that appears at once
    in a new direction can be missed until then. For such matrices, use `truncated_svd`.

    Parameters
    ----------
    rng : numpy.random.Generator
        The source of the searches' random starts.
    start : LowRank, optional
        A matrix near the top of the first one.

    Examples
    --------
    >>> diagonal = Observed.of([0, 1, 2], [0, 1, 2], [1.0, 5.0, 3.0], (3, 3))
    >>> tracker = SVDTracker(np.random.default_rng(0))
    >>> [tracker.top(scale * diagonal, 1, tol=1e-6).s for scale in (1.0, 1.1)]
    [array([5.]), array([5.5])]
    """

    def __init__(self, rng: np.random.Generator, start: LowRank | None = None) -> None:
        self._rng = rng
        self._last = start
        self._calls = 0
        self._move: np.ndarray | None = None
        self._momentum = 0.0

    def top(
        self, matrix: Observed | Sum, rank: int, *, above: float | None = None, tol: float
    ) -> SVD:
        """Return the largest singular triplets of the next matrix.

        Parameters
        ----------
        matrix : Observed, or a LowRank plus an Observed
            It has the shape of the ones before.
        rank, above, tol
            As for `truncated_svd`. In single precision, `tol` should be 1e-6 or more.

        Returns
        -------
        SVD
            The triplets, the largest first.

        Examples
        --------
        >>> matrix = Observed.of([0, 1], [1, 0], [4.0, 1.0], (2, 2))
        >>> SVDTracker(np.random.default_rng(0)).top(matrix, 2, above=2, tol=1e-6).s
        array([4.])
        """
        found = self._followed(matrix, rank, above, tol) if self._calls else None
        self._calls += 1
        if found is None:
            found = truncated_svd(
                matrix, rank, above=above, start=self._last, tol=tol, rng=self._rng
            )
        self._note_move(found)
        self._last = found
        return found

    def _followed(
        self, matrix: Observed | Sum, rank: int, above: float | None, tol: float
    ) -> SVD | None:
        """The triplets that grow from the predicted vectors, or None if those are too few."""
        last = self._last
        assert isinstance(last, SVD)
        # A rank that has just fallen may well rise again, so its vectors are kept.
        block = min(last.rank + last.spare.shape[1], block_size(last.rank + 4))
        if block < block_size(last.rank) or not is_worthwhile(matrix.shape, block):
            return None
        first = np.hstack([last.v, last.spare[:, : block - last.rank]], dtype=_dtype_of(matrix))
        if self._move is not None:
            first[:, : last.rank] += self._momentum * self._move
        is_search_due = self._calls % _CALLS_PER_SEARCH == 0
        if is_search_due:
            first[:, -1] = self._rng.standard_normal(len(first))
        lanczos = Lanczos(matrix, first)
        lanczos.converge(min(rank, block - 1), above, tol, least_steps=2 if is_search_due else 1)
        found = wanted(lanczos.refined_triplets(), rank, above)
        has_room = found.rank < block - 1 or found.rank == rank < block
        return found if has_room else None

    def _note_move(self, found: SVD) -> None:
        """Keep how the subspace has moved, and what multiple that is of its move before."""
        last, move_before = self._last, self._move
        self._move, self._momentum = None, 0.0
        if not isinstance(last, SVD) or last.rank != found.rank:
            return
        rotation = last.v.T @ found.v
        self._move = found.v - last.v @ rotation
        if move_before is not None:
            move_before = move_before @ rotation
            squares = float(np.vdot(move_before, move_before))
            ratio = float(np.vdot(self._move, move_before)) / squares if squares else 0.0
            self._momentum = min(max(ratio, -1.0), 1.0)


def _dtype_of(matrix: Observed | Sum) -> np.dtype:
    sparse = matrix.sparse if isinstance(matrix, Sum) else matrix
    return sparse.values.dtype if isinstance(sparse, Observed) else np.dtype(float)
