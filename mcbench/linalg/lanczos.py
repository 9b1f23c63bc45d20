"""Block Lanczos bidiagonalisation with thick restarts, on which both truncated SVDs rest."""

import math

import numpy as np

from mcbench.linalg.lowrank import SVD
from mcbench.linalg.observed import Observed
from mcbench.linalg.operators import Sum
from mcbench.linalg.orthonormal import orthonormalise

_BLOCKS = 4  # The basis holds this many blocks before a restart.
_MAX_STEPS = 300


def block_size(count: int) -> int:
    """How many vectors to follow, in order to find this many triplets."""
    with_spare = count + max(2, count // 8)
    return 4 * math.ceil(with_spare / 4)  # The kernels pad to a multiple of 4 anyway.


def is_worthwhile(shape: tuple[int, int], block: int) -> bool:
    """Whether the basis would be clearly smaller than the matrix."""
    return min(shape) > (_BLOCKS + 2) * block


def wanted(triplets: SVD, rank: int, above: float | None) -> SVD:
    """The first `rank` triplets, or those of them whose value is `above` a level."""
    if above is not None:
        rank = min(rank, int(np.count_nonzero(triplets.s > above)))
    return triplets.top(rank)


class Lanczos:
    """Orthonormal bases that grow from a first block of right vectors, in that block's precision.

    Throughout, matrix @ right = left @ core. `_rest` is the part of matrix.T times the newest left
    block that lies outside `right`. It gives the residuals, and becomes the next right block.
    """

    def __init__(self, matrix: Observed | Sum, first: np.ndarray) -> None:
        self._matrix = matrix
        self._block = first.shape[1]
        self._capacity = _BLOCKS * self._block
        self._left, self._right = (
            np.empty((side, self._capacity), first.dtype, order="F") for side in matrix.shape
        )
        self._core = np.zeros((self._capacity, self._capacity), first.dtype)
        self._used = 0
        self._rest = first

    def converge(self, rank: int, above: float | None, tol: float, least_steps: int) -> None:
        """Take steps until the wanted triplets have residuals of `tol` times the largest value."""
        for step in range(1, _MAX_STEPS + 1):
            if self._used == self._capacity:
                self._restart()
            self._extend()
            if step < least_steps and self._used < self._capacity:
                continue
            self._u, self._s, self._vt = np.linalg.svd(self._core[: self._used, : self._used])
            if _has_converged(self._s[: self._block], self._residuals(), rank, above, tol):
                return

    def triplets(self) -> SVD:
        """Return one block of Ritz triplets."""
        block, used = self._block, self._used
        left = self._left[:, :used] @ self._u[:, :block]
        return SVD(left, self._s[:block], self._right[:, :used] @ self._vt[:block].T)

    def refined_triplets(self) -> SVD:
        """Return them half a step further on, which takes no further product with the matrix.

        They are the SVD of the matrix's projection on the left Ritz vectors.
        """
        block, used = self._block, self._used
        images = self._right[:, :used] @ (self._vt[:block].T * self._s[:block])
        images += self._rest @ self._newest_weights()
        right = orthonormalise(images)
        u, s, vt = np.linalg.svd(images.T @ right)
        return SVD(self._left[:, :used] @ (self._u[:, :block] @ u), s, right @ vt.T)

    def _extend(self) -> None:
        left, right, core, used = self._left, self._right, self._core, self._used
        new = slice(used, used + self._block)
        right[:, new] = fresh = orthonormalise(self._rest, right[:, :used] if used else None)
        image = np.asarray(self._matrix @ fresh, core.dtype)
        left[:, new] = fresh = orthonormalise(image, left[:, :used] if used else None)
        self._used = used = new.stop
        core[:used, new] = left[:, :used].T @ image
        if not np.isfinite(core[:used, new]).all():
            raise FloatingPointError("the matrix given to truncated_svd holds NaN or infinity")
        image = np.asarray(self._matrix.T @ fresh, core.dtype)
        self._rest = image - right[:, :used] @ core[new, :used].T

    def _restart(self) -> None:
        """Keep only the best two blocks of Ritz vectors."""
        keep = 2 * self._block
        self._left[:, :keep] = self._left @ self._u[:, :keep]
        self._right[:, :keep] = self._right @ self._vt[:keep].T
        self._core[:] = 0
        self._core[:keep, :keep] = np.diag(self._s[:keep])
        self._used = keep

    def _newest_weights(self) -> np.ndarray:
        """The share of the newest left block in each left Ritz vector."""
        return self._u[self._used - self._block :, : self._block]

    def _residuals(self) -> np.ndarray:
        weights = self._newest_weights()
        return np.sqrt(np.abs(((self._rest.T @ self._rest) @ weights * weights).sum(axis=0)))


def _has_converged(
    values: np.ndarray, residuals: np.ndarray, rank: int, above: float | None, tol: float
) -> bool:
    """The wanted triplets are accurate, and none of the others could still overtake them."""
    allowed = max(tol, 1e-14) * values[0]
    count = rank
    floor = values[rank - 1]
    if above is not None and floor <= above:
        count = int(np.count_nonzero(values > above))
        floor = above
    reach = values[count:] + residuals[count:]
    return bool((residuals[:count] <= allowed).all() and (reach <= floor + allowed).all())
