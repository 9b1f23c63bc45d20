"""A matrix kept as two thin factors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mcbench.linalg.arrays import as_array
from mcbench.linalg.mask import positions
from mcbench.linalg.orthonormal import orthonormalise

_NUMBERS_PER_BLOCK = 2**17  # `at` gathers this many numbers at a time, which stay in the cache.
_MILD_CANCELLATION = 1e-3  # A sum that keeps this share of its terms' size loses 3 digits at most.


@dataclass(frozen=True, eq=False)
class LowRank:
    """The m x n matrix `left @ right.T`, kept as its two factors.

    Sums, differences and multiples stay in factors, and `@` multiplies a block of columns. Only
    `to_dense` forms the matrix.

    Parameters
    ----------
    left : array_like of shape (m, r)
        One row for each row of the matrix.
    right : array_like of shape (n, r)
        One row for each column of the matrix.

    Examples
    --------
    >>> matrix = LowRank(np.array([[1.0], [2.0]]), np.array([[3.0], [4.0]]))
    >>> matrix.to_dense()
    array([[3., 4.],
           [6., 8.]])
    >>> (matrix + 2 * matrix).rank
    2
    """

    left: np.ndarray
    right: np.ndarray

    __array_ufunc__ = None  # This makes a NumPy scalar times a LowRank call __rmul__.

    def __post_init__(self) -> None:
        left = as_array(self.left)
        right = as_array(self.right)
        if left.ndim != 2 or right.ndim != 2 or left.shape[1] != right.shape[1]:
            raise ValueError(
                "LowRank(left, right) stands for left @ right.T, so the shapes must be "
                f"(m, r) and (n, r), not {left.shape} and {right.shape}"
            )
        object.__setattr__(self, "left", left)
        object.__setattr__(self, "right", right)

    @staticmethod
    def zeros(shape: tuple[int, int]) -> LowRank:
        """Return the zero matrix, as factors with no columns.

        Parameters
        ----------
        shape : (int, int)
            The numbers of rows and columns.

        Returns
        -------
        LowRank
            A matrix of rank 0.

        Examples
        --------
        >>> LowRank.zeros((3, 2)).rank
        0
        """
        return LowRank(np.zeros((shape[0], 0)), np.zeros((shape[1], 0)))

    @staticmethod
    def of_dense(matrix: np.ndarray) -> LowRank:
        """Return a dense matrix as factors, with the identity on its shorter side.

        Parameters
        ----------
        matrix : ndarray of shape (m, n)
            It is not copied.

        Returns
        -------
        LowRank
            The same matrix, with factors of min(m, n) columns.

        Examples
        --------
        >>> LowRank.of_dense(np.ones((3, 2))).rank
        2
        """
        m, n = matrix.shape
        return LowRank(matrix, np.eye(n)) if n <= m else LowRank(np.eye(m), matrix.T)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self.left), len(self.right)

    @property
    def rank(self) -> int:
        """The number of columns in the factors."""
        return self.left.shape[1]

    @property
    def T(self) -> LowRank:
        """The transpose, which shares the factors."""
        return LowRank(self.right, self.left)

    def at(self, rows: ArrayLike, cols: ArrayLike) -> np.ndarray:
        """Return the entries at these positions, without forming the matrix.

        Parameters
        ----------
        rows, cols : array_like of int
            Row and column numbers from 0. They are broadcast against each other.

        Returns
        -------
        ndarray
            One value for each position, in their shape.

        Raises
        ------
        IndexError
            If a position is outside the matrix.

        Examples
        --------
        >>> LowRank.of_dense(np.array([[1.0, 2.0], [3.0, 4.0]])).at([0, 1], [1, 1])
        array([2., 4.])
        """
        i, j = positions(rows, cols, self.shape)
        shape = i.shape
        i, j = i.ravel(), j.ravel()
        out = np.empty(len(i))
        block = max(1, _NUMBERS_PER_BLOCK // max(self.rank, 1))
        for first in range(0, len(i), block):
            part = slice(first, first + block)
            out[part] = np.einsum("ij,ij->i", self.left[i[part]], self.right[j[part]])
        return out.reshape(shape)

    def to_dense(self) -> np.ndarray:
        """Return the whole matrix as an m x n array."""
        return self.left @ self.right.T

    def norm(self) -> float:
        """Return the Frobenius norm, accurate even when the factors' columns cancel each other."""
        left = self.left.astype(float, copy=False)
        right = self.right.astype(float, copy=False)
        terms = (left.T @ left) * (right.T @ right)
        if terms.sum() >= _MILD_CANCELLATION * np.sqrt(terms.diagonal()).sum() ** 2:
            return float(np.sqrt(terms.sum()))
        cores = [np.asarray(np.linalg.qr(factor, "r")) for factor in (left, right)]
        return float(np.linalg.norm(cores[0] @ cores[1].T))

    def distance(self, other: LowRank) -> float:
        """Return the Frobenius norm of the difference from another matrix.

        It uses a block QR of the stacked left factors. Expanding the square instead would lose
        everything below a relative distance of 1e-8.

        Parameters
        ----------
        other : LowRank
            A matrix of the same shape, and of any rank.

        Returns
        -------
        float
            The distance.

        Examples
        --------
        >>> ones = LowRank(np.ones((2, 1)), np.ones((2, 1)))
        >>> round(ones.distance(3 * ones), 9)
        4.0
        """
        basis, right = self._with_orthonormal_left()
        inside = basis.T @ other.left
        outside = LowRank(other.left - basis @ inside, other.right).norm()
        return float(np.hypot(np.linalg.norm(other.right @ inside.T - right), outside))

    def _with_orthonormal_left(self) -> tuple[np.ndarray, np.ndarray]:
        basis = orthonormalise(self.left.astype(float, copy=False))
        return basis, self.T @ basis

    def svd(self) -> SVD:
        """Return the same matrix as singular triplets.

        Returns
        -------
        SVD
            As many triplets as the factors have columns, up to min(m, n), the largest first.

        Examples
        --------
        >>> ones = LowRank(np.ones((2, 1)), np.ones((2, 1)))
        >>> ones.svd().s
        array([2.])
        """
        left, left_core = np.linalg.qr(self.left)
        right, right_core = np.linalg.qr(self.right)
        u, s, vt = np.linalg.svd(left_core @ right_core.T, full_matrices=False)
        return SVD(left @ u, s, right @ vt.T)

    def __matmul__(self, block: np.ndarray) -> np.ndarray:
        return self.left @ (self.right.T @ block)

    def __add__(self, other: LowRank) -> LowRank:
        if not isinstance(other, LowRank):
            return NotImplemented
        return LowRank(np.hstack([self.left, other.left]), np.hstack([self.right, other.right]))

    def __sub__(self, other: LowRank) -> LowRank:
        return self + -1.0 * other

    def __mul__(self, factor: float) -> LowRank:
        return LowRank(factor * self.left, self.right)

    __rmul__ = __mul__


class SVD(LowRank):
    """The matrix `u @ diag(s) @ v.T`. It is a `LowRank`, with the factors `u * s` and `v`.

    Parameters
    ----------
    u : ndarray of shape (m, r)
        The left singular vectors, which are orthonormal.
    s : ndarray of shape (r,)
        The singular values, the largest first.
    v : ndarray of shape (n, r)
        The right singular vectors, which are orthonormal.
    spare : ndarray of shape (n, k), optional
        Approximations to the next right vectors, with which `truncated_svd` starts warm.

    Examples
    --------
    >>> matrix = SVD(np.eye(2), np.array([3.0, 1.0]), np.eye(2))
    >>> matrix.to_dense()
    array([[3., 0.],
           [0., 1.]])
    """

    u: np.ndarray
    s: np.ndarray
    v: np.ndarray
    spare: np.ndarray

    def __init__(
        self, u: np.ndarray, s: np.ndarray, v: np.ndarray, spare: np.ndarray | None = None
    ) -> None:
        super().__init__(u * s, v)
        self.u = u
        self.s = s
        self.v = v
        self.spare = v[:, :0] if spare is None else spare

    def top(self, rank: int) -> SVD:
        """Return the best approximation of at most this rank.

        Parameters
        ----------
        rank : int
            How many triplets to keep.

        Returns
        -------
        SVD
            The largest triplets. The other right vectors join `spare`.

        Examples
        --------
        >>> matrix = SVD(np.eye(2), np.array([3.0, 1.0]), np.eye(2))
        >>> matrix.top(1).s
        array([3.])
        """
        spare = np.hstack([self.v[:, rank:], self.spare])
        return SVD(self.u[:, :rank], self.s[:rank], self.v[:, :rank], spare)

    def shrink(self, threshold: float) -> SVD:
        """Lower every singular value: the proximal step of the nuclear norm.

        Parameters
        ----------
        threshold : float
            What is taken off each value.

        Returns
        -------
        SVD
            The triplets of which something is left.

        Examples
        --------
        >>> matrix = SVD(np.eye(2), np.array([3.0, 1.0]), np.eye(2))
        >>> matrix.shrink(2.5).s
        array([0.5])
        """
        count = int(np.count_nonzero(self.s > threshold))
        kept = self if count == self.rank else self.top(count)
        return SVD(kept.u, kept.s - float(threshold), kept.v, kept.spare)

    def _with_orthonormal_left(self) -> tuple[np.ndarray, np.ndarray]:
        return self.u, self.v * self.s
