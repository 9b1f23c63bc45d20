"""The largest singular triplets of one matrix."""

import numpy as np

from mcbench.linalg.lanczos import Lanczos, block_size, is_worthwhile, wanted
from mcbench.linalg.lowrank import SVD, LowRank
from mcbench.linalg.observed import Observed
from mcbench.linalg.operators import Sum
from mcbench.linalg.orthonormal import orthonormalise

_COLD_STEPS = 4  # Fewer steps leave a random start blind to a value just above the rest.
_WARM_STEPS = 2


def truncated_svd(
    matrix: Observed | Sum | LowRank,
    rank: int,
    *,
    above: float | None = None,
    start: LowRank | None = None,
    tol: float = 1e-10,
    rng: np.random.Generator | None = None,
) -> SVD:
    """Return the largest singular triplets of a sparse or low-rank matrix, or of their sum.

    Parameters
    ----------
    matrix : Observed, LowRank, or a LowRank plus an Observed
        It is made dense only if its shorter side is within a few times `rank`.
    rank : int
        How many triplets to find. There are at most min(m, n).
    above : float, optional
        Return only those of them whose value exceeds this.
    start : LowRank, optional
        A nearby matrix, usually the last result, which makes the search cheap.
    tol : float
        Each triplet's residual is at most this times the largest value.
    rng : numpy.random.Generator, optional
        The source of the random start. Without it a fixed seed is used.

    Returns
    -------
    SVD
        The triplets, the largest first.

    Examples
    --------
    >>> diagonal = Observed.of([0, 1, 2], [0, 1, 2], [1.0, 5.0, 3.0], (3, 3))
    >>> truncated_svd(diagonal, 2).s
    array([5., 3.])
    >>> truncated_svd(diagonal, 2, above=4).s
    array([5.])
    """
    rank = min(rank, *matrix.shape)
    if isinstance(matrix, LowRank):
        # With zero columns added, there are `rank` triplets whatever the factors' width.
        padding = [np.zeros((side, max(0, rank - matrix.rank))) for side in matrix.shape]
        return wanted((matrix + LowRank(*padding)).svd(), rank, above)
    rng = np.random.default_rng(0) if rng is None else rng
    count = rank
    if above is not None:
        # Guess how many values are above it. The loop looks for more if it finds that many.
        count = min(rank, start.rank if start else 1)
    while True:
        block = block_size(count)
        if not is_worthwhile(matrix.shape, block):
            return wanted(_dense_svd(matrix.to_dense(), rank, above, tol), rank, above)
        known = np.empty((matrix.shape[1], 0)) if start is None else start.right
        if isinstance(start, SVD):
            known = np.hstack([known, start.spare])
        # Without one random column, a start in an invariant subspace would never leave it.
        known = known[:, : block - 1]
        first = np.hstack([known, rng.standard_normal((len(known), block - known.shape[1]))])
        least_steps = _WARM_STEPS if known.shape[1] > count else _COLD_STEPS
        lanczos = Lanczos(matrix, first)
        lanczos.converge(min(rank, block - 1), above, tol, least_steps)
        start = lanczos.triplets()
        found = wanted(start, rank, above)
        if found.rank == rank or found.rank < block - 1:
            return found
        count = min(rank, max(block + 4, 3 * block // 2))


def _dense_svd(matrix: np.ndarray, rank: int, above: float | None, tol: float) -> SVD:
    if tol < 1e-7 or min(matrix.shape) < 100:
        u, s, vt = np.linalg.svd(matrix, full_matrices=False)
        return SVD(u, s, vt.T)
    # This is three times as fast. Squaring costs half of the digits, which this `tol` can spare.
    tall = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    squares, vectors = np.linalg.eigh(tall.T @ tall)
    if above is not None:
        rank = min(rank, int(np.count_nonzero(squares > above**2)))
    right = vectors[:, ::-1][:, : block_size(rank)]
    image = tall @ right
    left = orthonormalise(image)
    u, s, vt = np.linalg.svd(left.T @ image)
    left = left @ u
    right = right @ vt.T
    return SVD(left, s, right) if tall is matrix else SVD(right, s, left)
