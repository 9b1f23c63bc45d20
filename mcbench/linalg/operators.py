"""Matrices that are multiplied without being formed: a transpose, and a sum."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mcbench.linalg import passes
from mcbench.linalg.lowrank import LowRank

if TYPE_CHECKING:
    from mcbench.linalg.observed import Observed


@dataclass(frozen=True)
class Transposed:
    """The transpose of some entries, as an operator."""

    original: Observed

    @property
    def T(self) -> Observed:
        return self.original

    def __matmul__(self, block: np.ndarray) -> np.ndarray:
        if block.ndim == 1:
            return (self @ block[:, None])[:, 0]
        return passes.multiply_transposed(self.original.mask, self.original.values, block)

    def to_dense(self) -> np.ndarray:
        return self.original.to_dense().T


@dataclass(frozen=True)
class Sum:
    """A low-rank plus a sparse matrix, as `estimate + residual` gives it."""

    low_rank: LowRank
    sparse: Observed | Transposed

    @property
    def shape(self) -> tuple[int, int]:
        return self.low_rank.shape

    @property
    def T(self) -> Sum:
        return Sum(self.low_rank.T, self.sparse.T)

    def __matmul__(self, block: np.ndarray) -> np.ndarray:
        return self.low_rank @ block + self.sparse @ block

    def to_dense(self) -> np.ndarray:
        return self.low_rank.to_dense() + self.sparse.to_dense()
