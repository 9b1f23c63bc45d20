from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import Observed, orthonormalise
from mcbench_plugins._settings import Count, NonNegative


@dataclass(frozen=True)
class LMaFit(Completer):
    """Low-rank fitting by nonlinear successive over-relaxation (Wen, Yin and Zhang, 2012).

    Each iteration is one power step on Z = X + (1 + alpha) R, for the estimate X and its residual
    R. alpha rises while progress is slow, and a step that does not lower R is undone.

    `adapt=decrease` cuts the given rank once, at a gap, and `increase` grows up to it from 1.
    Departures: the default is neither, since the authors' forced cut also hits a correct rank;
    the gap is sought in the singular values, not in a pivoted QR; and `tol` is always relative.
    """

    name = "lmafit"
    needs_rank = True
    adapt: Literal["none", "decrease", "increase"] = "none"
    tol: NonNegative = 1e-5
    max_iter: Count = 1000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        assert task.rank
        if task.observed.shape[0] <= task.observed.shape[1]:
            return self._estimates(task.observed, task.rank)
        return (estimate.T for estimate in self._estimates(task.observed.transpose(), task.rank))

    def _estimates(self, observed: Observed, top_rank: int) -> Iterator[LowRank]:
        (m, n), rank = observed.shape, 1 if self.adapt == "increase" else top_rank
        x, residual = LowRank(np.zeros((m, rank)), np.zeros((n, rank))), observed
        first_columns = np.argsort(observed.mask.col_counts == 0, kind="stable")[:rank]
        x.right[first_columns, np.arange(rank)] = 1  # the identity, but for empty columns
        alpha, increment, age, may_cut = 0.0, 1.0, 0, self.adapt == "decrease" and rank > 2
        for _ in range(self.max_iter):
            z = x + (1 + alpha) * residual
            left = orthonormalise(z @ x.right)
            moved = LowRank(left, z.T @ left)
            left_over = observed.minus(moved)
            ratio, age = left_over.norm() / (residual.norm() or 1), age + 1
            if ratio >= 1:
                alpha, increment = 0.0, 0.1 * max(alpha, increment)
            else:
                x, residual = moved, left_over
                if ratio > 0.7:
                    increment = max(increment, alpha / 4)
                    alpha += increment
            yield x
            if residual.norm() <= self.tol * observed.norm():
                return
            if may_cut and age > 5 and (kept := _before_gap(x, forced=age > 50)):
                x, alpha, age, may_cut = x.svd().top(kept), 0.0, 0, False
                residual = observed.minus(x)
            elif self.adapt == "increase" and x.rank < top_rank and abs(1 - ratio) < 1.25e-3:
                x, age = x + LowRank(np.zeros((m, 1)), np.zeros((n, 1))), 0
            elif age > 5 and abs(1 - ratio) < self.tol / 2:
                return


def _before_gap(x: LowRank, *, forced: bool) -> int:
    values = np.linalg.svdvals(x.right) + 1e-300
    drops = values[:-1] / values[1:]
    clear = len(drops) * drops.max() > 10 * (drops.sum() - drops.max())
    return max(int(drops.argmax()) + 1, x.rank // 10) if clear or forced else 0


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [LMaFit]
