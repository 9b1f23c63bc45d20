import warnings
from collections.abc import Iterator
from dataclasses import dataclass

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import truncated_svd
from mcbench_plugins._settings import Count, NonNegative


@dataclass(frozen=True)
class SVP(Completer):
    """Singular value projection (Meka, Jain and Dhillon, 2010).

    Projected gradient descent: step along the residual by 1 / ((1 + `slack`) p), then keep the
    top r singular triplets. The fixed step diverges on thin or uneven samples. `backtrack=true`,
    which is not the authors', undoes a step that raises the residual and halves the step.

    Departures:
    - The stops are relative: at `tol`, or when the residual changes by under a fraction `stall`.
    - The SVD starts from the last subspace, and its accuracy follows the residual.
    """

    name = "svp"
    needs_rank = True
    slack: NonNegative = 1 / 3
    backtrack: bool = False
    stall: NonNegative = 1e-6
    tol: NonNegative = 1e-5
    max_iter: Count = 1000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        assert task.rank
        observed = residual = task.observed
        step = 1 / ((1 + self.slack) * observed.fraction)
        estimate, size = LowRank.zeros(observed.shape), observed.norm() or 1.0
        for _ in range(self.max_iter):
            before = residual.norm()
            accuracy = min(1e-3, before / size / 100)
            moved = truncated_svd(
                estimate + step * residual, task.rank, start=estimate, tol=accuracy, rng=task.rng
            )
            left_over = observed.minus(moved)
            fit = left_over.norm()
            if self.backtrack and fit > before:
                step /= 2
            else:
                estimate, residual = moved, left_over
            yield estimate
            if fit <= self.tol * size or abs(fit - before) <= self.stall * before:
                return
            if residual.norm() > 1e3 * size:
                warnings.warn("stopped because it diverges: try backtrack=true", stacklevel=1)
                return


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [SVP]
