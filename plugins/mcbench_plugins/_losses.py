"""Losses other than the square, as iteratively reweighted least squares sees them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np


class Loss(Protocol):
    def total(self, residual: np.ndarray) -> float:
        """The loss, summed over the entries."""

    def weights(self, residual: np.ndarray) -> np.ndarray:
        """Each entry's derivative over its residual, which must not rise with its size."""

    def adapted(self, residual: np.ndarray) -> "Loss":
        """The loss for the next iteration, whose scale may follow the residuals."""


def deviation(values: np.ndarray) -> float:
    """The standard deviation about 0 of normal values, which outliers hardly move."""
    return 1.4826 * float(np.median(np.abs(values)))


def clipped(values: np.ndarray) -> np.ndarray:
    limit = 3 * deviation(values) or np.inf
    return np.clip(values, -limit, limit)


@dataclass(frozen=True)
class Huber:
    """Half the square up to `corner`, and linear beyond it. The values should be of order 1."""

    corner: float = 0.0

    def total(self, residual: np.ndarray) -> float:
        size = np.abs(residual)
        inner = np.minimum(size, self.corner)
        return float(inner @ (size - inner / 2))

    def weights(self, residual: np.ndarray) -> np.ndarray:
        return self.corner / np.maximum(np.abs(residual), self.corner)

    def adapted(self, residual: np.ndarray) -> "Huber":
        # A corner that falls faster than gradient steps can follow stalls them.
        floor = 0.9 * self.corner if self.corner else 0.1
        return Huber(max(1.345 * deviation(residual), floor, 1e-14))
