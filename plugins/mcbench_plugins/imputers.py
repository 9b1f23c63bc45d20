"""scikit-learn's imputers, which treat rows as samples and columns as features."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcbench import Completer, Decline, Task, hookimpl
from mcbench_plugins._peers import how_to_get
from mcbench_plugins._settings import Count, NonNegative
from mcbench_plugins._units import unit

_MOST_CELLS = 5 * 10**7


def _table(task: Task) -> np.ndarray:
    m, n = task.observed.shape
    if m * n > _MOST_CELLS:
        raise Decline(
            f"it works on the dense matrix, and {m} x {n} is over {_MOST_CELLS:.0e} cells"
        )
    return task.observed.to_dense(np.nan)


@dataclass(frozen=True)
class KNN(Completer):
    """The mean of the nearest rows: scikit-learn's KNNImputer, with its defaults. Dense."""

    name = "knn"
    promised_error = 0.4
    neighbors: Count = 5
    weights: Literal["uniform", "distance"] = "uniform"

    def missing(self) -> str | None:
        return how_to_get("sklearn", "scikit-learn")

    def iterate(self, task: Task) -> Iterator[np.ndarray]:
        from sklearn.impute import KNNImputer

        imputer = KNNImputer(
            n_neighbors=self.neighbors, weights=self.weights, keep_empty_features=True
        )
        yield imputer.fit_transform(_table(task))


@dataclass(frozen=True)
class Iterative(Completer):
    """Each column regressed on the others in turn: scikit-learn's IterativeImputer. Dense.

    It has scikit-learn's defaults. The entries are scaled first, since its priors are absolute.
    """

    name = "iterative"
    promised_error = 0.3
    tol: NonNegative = 1e-3
    max_iter: Count = 10

    def missing(self) -> str | None:
        return how_to_get("sklearn", "scikit-learn")

    def iterate(self, task: Task) -> Iterator[np.ndarray]:
        from sklearn.experimental import enable_iterative_imputer  # noqa: F401
        from sklearn.impute import IterativeImputer

        seed, scale = int(task.rng.integers(2**31 - 1)), unit(task)
        imputer = IterativeImputer(
            max_iter=self.max_iter, tol=self.tol, random_state=seed, keep_empty_features=True
        )
        yield scale * imputer.fit_transform(_table(task) / scale)


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [KNN, Iterative]
