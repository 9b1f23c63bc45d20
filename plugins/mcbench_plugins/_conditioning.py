"""The holes of a table given its entries, if its rows are normal with mean zero."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

_NUMBERS_PER_BATCH = 2**20


@dataclass(frozen=True, eq=False)
class _Batch:
    """Rows whose patterns have the same number of columns, so that they can be solved together.

    `columns` has one line for each distinct pattern, and row `rows[k]` has the line `patterns[k]`.
    """

    columns: np.ndarray
    rows: np.ndarray
    patterns: np.ndarray

    def submatrices(self, matrix: np.ndarray) -> np.ndarray:
        """Return each pattern's principal submatrix."""
        return matrix[self.columns[:, :, None], self.columns[:, None, :]]

    def inverses(self, matrix: np.ndarray) -> np.ndarray:
        return np.linalg.inv(self.submatrices(matrix))

    @property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        return self.rows[:, None], self.columns[self.patterns]


@dataclass(frozen=True, eq=False)
class Conditioning:
    """A table's patterns of holes, arranged so that the rows of one pattern share one inverse.

    Take a row x with the holes h and the entries o, the covariance S, and P = S^-1. Its holes have

        mean        S_ho S_oo^-1 x_o          = -P_hh^-1 P_ho x_o
        covariance  S_hh - S_ho S_oo^-1 S_oh  =  P_hh^-1

    The right-hand forms are used if holes are the fewer, since their inverses are then smaller.
    """

    is_hole: np.ndarray
    by_holes: bool
    batches: tuple[_Batch, ...]

    @classmethod
    def of(cls, is_hole: np.ndarray) -> "Conditioning":
        by_holes = bool(2 * is_hole.sum() <= is_hole.size)
        return cls(is_hole, by_holes, tuple(_batches(is_hole if by_holes else ~is_hole)))

    def expect(
        self, table: np.ndarray, covariance: np.ndarray, weights: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the table with expected values in its holes, and the sum of their covariances.

        In that sum each row has its weight, by default 1.
        """
        known = np.where(self.is_hole, 0.0, table)
        weights = np.ones(len(table)) if weights is None else weights
        if self.by_holes:
            precision = np.linalg.inv(covariance)
            solutions, inverses = self._solve(precision, known @ precision, weights)
            return known - solutions, inverses
        solutions, inverses = self._solve(covariance, known, weights)
        filled = np.where(self.is_hole, solutions @ covariance, known)
        return filled, weights.sum() * covariance - covariance @ inverses @ covariance

    def log_determinants(self, covariance: np.ndarray) -> np.ndarray:
        """Return for each row the log of |S_oo|, which is |S| |P_hh|."""
        matrix = np.linalg.inv(covariance) if self.by_holes else covariance
        logs = np.full(
            len(self.is_hole), np.linalg.slogdet(covariance)[1] if self.by_holes else 0.0
        )
        for batch in self.batches:
            logs[batch.rows] += np.linalg.slogdet(batch.submatrices(matrix))[1][batch.patterns]
        return logs

    def variances(self, covariance: np.ndarray) -> np.ndarray:
        """Return the variance of each cell, which is 0 for an entry."""
        variances = np.where(self.is_hole, np.diag(covariance), 0.0)
        if self.by_holes:
            precision = np.linalg.inv(covariance)
            for batch in self.batches:
                diagonals = np.diagonal(batch.inverses(precision), axis1=1, axis2=2)
                variances[batch.cells] = diagonals[batch.patterns]
        else:
            for batch in self.batches:
                across = covariance[batch.columns]
                explained = np.sum(across * (batch.inverses(covariance) @ across), axis=1)
                variances[batch.rows] -= explained[batch.patterns]
        return np.where(self.is_hole, np.maximum(variances, 0.0), 0.0)

    def _solve(
        self, matrix: np.ndarray, sides: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Solve each row's system on its pattern's columns, and add up the rows' inverses."""
        n = len(matrix)
        solutions = np.zeros_like(sides)
        total = np.zeros(n * n)
        for batch in self.batches:
            inverses = batch.inverses(matrix)
            cells = batch.cells
            solutions[cells] = np.einsum("kij,kj->ki", inverses[batch.patterns], sides[cells])
            places = n * batch.columns[:, :, None] + batch.columns[:, None, :]
            weighted = np.bincount(batch.patterns, weights[batch.rows])[:, None, None] * inverses
            np.add.at(total, places.ravel(), weighted.ravel())
        return solutions, total.reshape(n, n)


def _batches(is_chosen: np.ndarray) -> Iterator[_Batch]:
    n = is_chosen.shape[1]
    sizes = is_chosen.sum(axis=1)
    for size in np.unique(sizes[sizes > 0]):
        rows = np.flatnonzero(sizes == size)
        columns = np.nonzero(is_chosen[rows])[1].reshape(len(rows), size)
        distinct, patterns = np.unique(columns, axis=0, return_inverse=True)
        patterns = patterns.ravel()
        order = np.argsort(patterns, kind="stable")
        height = max(1, _NUMBERS_PER_BATCH // (size * n))
        for first in range(0, len(rows), height):
            part = order[first : first + height]
            low, high = patterns[part[0]], patterns[part[-1]]
            yield _Batch(distinct[low : high + 1], rows[part], patterns[part] - low)
