"""The one truncated SVD: block Lanczos bidiagonalisation with thick restarts."""

import math

import numpy as np

from mcbench.linalg.lowrank import SVD, LowRank
from mcbench.linalg.observed import Observed
from mcbench.linalg.operators import Sum
from mcbench.linalg.orthonormal import orthonormalise

_BLOCKS = 4  # The basis holds this many blocks before a restart.
_COLD_STEPS = 4  # Fewer steps leave a random start blind to a value just above the rest.
_WARM_STEPS = 2
_MAX_STEPS = 300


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
        return _wanted((matrix + LowRank(*padding)).svd(), rank, above)
    rng = np.random.default_rng(0) if rng is None else rng
    count = rank
    if above is not None:
        # Guess how many values are above it. The loop looks for more if it finds that many.
        count = min(rank, start.rank if start else 1)
    while True:
        block = _block_size(count)
        if min(matrix.shape) <= (_BLOCKS + 2) * block:  # The basis would be as large.
            return _wanted(_dense_svd(matrix.to_dense(), rank, above, tol), rank, above)
        known = np.empty((matrix.shape[1], 0)) if start is None else start.right
        if isinstance(start, SVD):
            known = np.hstack([known, start.spare])
        # Without one random column, a start in an invariant subspace would never leave it.
        known = known[:, : block - 1]
        first = np.hstack([known, rng.standard_normal((len(known), block - known.shape[1]))])
        least_steps = _WARM_STEPS if known.shape[1] > count else _COLD_STEPS
        start = _lanczos(matrix, first, min(rank, block - 1), above, tol, least_steps)
        found = _wanted(start, rank, above)
        if found.rank == rank or found.rank < block - 1:
            return found
        count = min(rank, max(block + 4, 3 * block // 2))


def _block_size(count: int) -> int:
    with_spare = count + max(2, count // 8)
    return 4 * math.ceil(with_spare / 4)  # The kernels pad to a multiple of 4 anyway.


def _wanted(triplets: SVD, rank: int, above: float | None) -> SVD:
    if above is not None:
        rank = min(rank, int(np.count_nonzero(triplets.s > above)))
    return triplets.top(rank)


def _dense_svd(matrix: np.ndarray, rank: int, above: float | None, tol: float) -> SVD:
    if tol < 1e-7 or min(matrix.shape) < 100:
        u, s, vt = np.linalg.svd(matrix, full_matrices=False)
        return SVD(u, s, vt.T)
    # This is three times as fast. Squaring costs half of the digits, which this `tol` can spare.
    tall = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    squares, vectors = np.linalg.eigh(tall.T @ tall)
    if above is not None:
        rank = min(rank, int(np.count_nonzero(squares > above**2)))
    right = vectors[:, ::-1][:, : _block_size(rank)]
    image = tall @ right
    left = orthonormalise(image)
    u, s, vt = np.linalg.svd(left.T @ image)
    left = left @ u
    right = right @ vt.T
    return SVD(left, s, right) if tall is matrix else SVD(right, s, left)


def _lanczos(
    matrix: Observed | Sum,
    first: np.ndarray,
    rank: int,
    above: float | None,
    tol: float,
    least_steps: int,
) -> SVD:
    """One block of Ritz triplets. Throughout, matrix @ right = left @ core."""
    block = first.shape[1]
    capacity = _BLOCKS * block
    left, right = (np.empty((side, capacity), order="F") for side in matrix.shape)
    core = np.zeros((capacity, capacity))
    used = 0
    fresh = first
    for step in range(1, _MAX_STEPS + 1):
        new = slice(used, used + block)
        right[:, new] = fresh = orthonormalise(fresh, right[:, :used] if used else None)
        image = np.asarray(matrix @ fresh, float)
        left[:, new] = fresh = orthonormalise(image, left[:, :used] if used else None)
        used += block
        core[:used, new] = left[:, :used].T @ image
        if not np.isfinite(core[:used, new]).all():
            raise FloatingPointError("the matrix given to truncated_svd holds NaN or infinity")
        fresh = matrix.T @ fresh - right[:, :used] @ core[new, :used].T
        if step < least_steps and used < capacity:
            continue
        u, s, vt = np.linalg.svd(core[:used, :used])
        newest = u[new, :block]
        residuals = np.sqrt(np.abs(((fresh.T @ fresh) @ newest * newest).sum(axis=0)))
        if step == _MAX_STEPS or _converged(s[:block], residuals, rank, above, tol):
            break
        if used == capacity:
            keep = 2 * block
            left[:, :keep] = left @ u[:, :keep]
            right[:, :keep] = right @ vt[:keep].T
            core[:] = 0
            core[:keep, :keep] = np.diag(s[:keep])
            used = keep
    return SVD(left[:, :used] @ u[:, :block], s[:block], right[:, :used] @ vt[:block].T)


def _converged(
    values: np.ndarray, residuals: np.ndarray, rank: int, above: float | None, tol: float
) -> bool:
    """The wanted triplets are accurate, and none of the others could still overtake them."""
    allowed = max(tol, 1e-14) * values[0]
    wanted = rank
    floor = values[rank - 1]
    if above is not None and floor <= above:
        wanted = int(np.count_nonzero(values > above))
        floor = above
    reach = values[wanted:] + residuals[wanted:]
    return bool((residuals[:wanted] <= allowed).all() and (reach <= floor + allowed).all())
