from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import truncated_svd
from mcbench_plugins._settings import Count, NonNegative

_WINDOW = 15


@dataclass(frozen=True)
class ScaledASD(Completer):
    """Scaled alternating steepest descent (Tanner and Wei, 2016).

    Each factor in turn takes an exact step along its gradient times the inverse Gram matrix of the
    other. It also stops when 15 iterations have gained under a fraction `stall` each.

    Departure: the residual is computed afresh for each step, and not updated, so it cannot drift.
    """

    name = "scaled_asd"
    needs_rank = True
    stall: NonNegative = 1e-4
    tol: NonNegative = 1e-5
    max_iter: Count = 5000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        assert task.rank
        observed = task.observed
        top = truncated_svd(observed, task.rank, tol=1e-4, rng=task.rng)
        a, b, fits = top.left, top.right, deque[float](maxlen=_WINDOW + 1)
        residual = observed.minus(top)
        for _ in range(self.max_iter):
            pull = residual @ b
            move = pull @ np.linalg.pinv(b.T @ b, hermitian=True)
            a = (
                a
                + np.vdot(pull, move) / (observed.sample(LowRank(move, b)).norm() ** 2 or 1) * move
            )
            pull = observed.minus(LowRank(a, b)).T @ a
            move = pull @ np.linalg.pinv(a.T @ a, hermitian=True)
            b = (
                b
                + np.vdot(pull, move) / (observed.sample(LowRank(a, move)).norm() ** 2 or 1) * move
            )
            yield LowRank(a, b)
            fits.append((residual := observed.minus(LowRank(a, b))).norm())
            stalled = len(fits) > _WINDOW and fits[-1] > (1 - self.stall) ** _WINDOW * fits[0]
            if fits[-1] <= self.tol * observed.norm() or stalled:
                return


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [ScaledASD]
