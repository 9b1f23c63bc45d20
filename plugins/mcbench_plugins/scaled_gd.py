import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import truncated_svd
from mcbench_plugins._settings import Count, NonNegative, Positive


@dataclass(frozen=True)
class ScaledGD(Completer):
    """Scaled gradient descent (Tong, Ma and Chi, 2021).

    Both factors take a fixed step, `step` / p, along their gradient times the inverse Gram matrix
    of the other. Like the authors' code it omits the row-norm projection of their theory.

    Departures: the authors' demo stops on the true error. This stops at `tol`, when the residual
    changes by under a fraction `stall`, or, with a warning, when it diverges.
    """

    name = "scaled_gd"
    needs_rank = True
    step: Positive = 0.5
    stall: NonNegative = 1e-7
    tol: NonNegative = 1e-5
    max_iter: Count = 1000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        assert task.rank
        observed, step = task.observed, self.step / task.observed.fraction
        top = truncated_svd(observed, task.rank, tol=1e-4, rng=task.rng)
        size = np.sqrt(top.s / observed.fraction)
        a, b, before = top.u * size, top.v * size, np.inf
        residual, pull_a, pull_b = observed.descent(LowRank(a, b))
        for _ in range(self.max_iter):
            a, b = a + pull_a @ (step * _inverse_gram(b)), b + pull_b @ (step * _inverse_gram(a))
            yield LowRank(a, b)
            residual, pull_a, pull_b = observed.descent(LowRank(a, b))
            fit = residual.norm()
            if fit <= self.tol * observed.norm() or abs(before - fit) <= self.stall * fit:
                return
            if fit > 1e5 * observed.norm():
                warnings.warn("stopped because it diverges: try a smaller step", stacklevel=1)
                return
            before = fit


def _inverse_gram(factor: np.ndarray) -> np.ndarray:
    return np.linalg.pinv(factor.T @ factor, hermitian=True)


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [ScaledGD]
