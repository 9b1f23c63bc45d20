"""The model mean + a[i] + c[j] + u[i] . v[j], which `als` and `bpmf` share.

A side is one array: its factor, with its offsets as the last column.
"""

from dataclasses import dataclass

import numpy as np

from mcbench import LowRank
from mcbench.linalg import Observed


@dataclass(frozen=True)
class Standardised:
    """The entries with mean 0 and variance 1, so that no default depends on their units."""

    entries: Observed
    mean: float
    spread: float

    @classmethod
    def of(cls, observed: Observed) -> "Standardised":
        mean = float(observed.values.mean())
        spread = float(observed.values.std()) or abs(mean) or 1.0
        return cls(observed.with_values((observed.values - mean) / spread), mean, spread)

    def restored(self, rows: np.ndarray, cols: np.ndarray) -> LowRank:
        """The model in the entries' own units."""
        cols = cols.copy()
        cols[:, -1] += self.mean / self.spread
        return self.spread * model(rows, cols)


def model(rows: np.ndarray, cols: np.ndarray) -> LowRank:
    left = np.column_stack([rows, np.ones(len(rows))])
    return LowRank(left, np.insert(cols, -1, 1.0, axis=1))


def normal_equations(entries: Observed, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row of `entries`, the least squares for its side when the other side is fixed."""
    design = np.column_stack([other[:, :-1], np.ones(len(other))])
    # The other side's offsets ride along as one more column, and then leave the targets.
    grams = entries.grams(np.column_stack([design, other[:, -1]]))
    return grams[:, :-1, :-1], entries @ design - grams[:, :-1, -1]
