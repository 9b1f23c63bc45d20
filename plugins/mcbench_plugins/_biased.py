"""The model mean + a[i] + c[j] + u[i] . v[j], which `als`, `bpmf` and `bayes` share.

A side is one array: its factor, with its offsets as the last column.
"""

import numpy as np

from mcbench import LowRank
from mcbench.linalg import Observed

Sides = tuple[np.ndarray, np.ndarray]
"""The rows' side and the columns' side."""


def model(rows: np.ndarray, cols: np.ndarray) -> LowRank:
    """The two sides as factors. `Centring.undo` adds the mean through their column of ones."""
    left = np.column_stack([rows, np.ones(len(rows))])
    return LowRank(left, np.insert(cols, -1, 1.0, axis=1))


def normal_equations(
    entries: Observed, other: np.ndarray, col_weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """For each row of `entries`, the least squares for its side when the other side is fixed.

    Each entry counts with its column's weight, by default 1.
    """
    weights = np.ones((len(other), 1)) if col_weights is None else col_weights[:, None]
    design = np.column_stack([other[:, :-1], np.ones(len(other))])
    # The other side's offsets ride along as one more column, and then leave the targets.
    grams = entries.grams(np.column_stack([design, other[:, -1]]) * np.sqrt(weights))
    return grams[:, :-1, :-1], entries @ (design * weights) - grams[:, :-1, -1]
