from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import Observed, truncated_svd
from mcbench_plugins._settings import Count, NonNegative
from mcbench_plugins._units import noise_norm

_PATH_RATIO = 0.7
_SETTLED = 0.1  # the change, over lambda, at which the path moves on
_NEW_RANKS = 5


@dataclass(frozen=True)
class SoftImpute(Completer):
    """Nuclear-norm regularised least squares (Mazumder, Hastie and Tibshirani, 2010).

    Minimises |P_E(M - X)|^2 / 2 + lambda |X|_* by repeating X = shrink(X + residual, lambda),
    along a falling path of lambdas with warm starts. Run to its end with the rank below
    `max_rank`, this is the convex relaxation.

    `shrinkage` is the last lambda over the first, at which X = 0. By default the last lambda is
    the noise's spectral norm; with exact entries `shrinkage` is `tol`; and with unknown noise it
    is chosen on a tenth of the entries, held out.

    Departures from the authors' package, whose defaults are rank 2 and lambda = 0:
    - It follows the paper's path, and the rank grows by at most 5 in an iteration.
    - A step covers about a fraction p of the way, so it stops at a change under p * `tol`.
    """

    name = "soft_impute"
    shrinkage: NonNegative | None = None
    max_rank: Count = 150
    tol: NonNegative = 1e-5
    max_iter: Count = 10_000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        return islice(self._estimates(task), self.max_iter)

    def _estimates(self, task: Task) -> Iterator[LowRank]:
        shrinkage, floor = self.shrinkage, 0.0
        if shrinkage is None:
            shrinkage, floor = self.tol, noise_norm(task)
            if task.noise_std is None:
                shrinkage = self._validated(task)
        for estimate, _ in self._path(task.observed, shrinkage, floor, task.rng):
            yield estimate

    def _path(
        self, observed: Observed, shrinkage: float, floor: float, rng: np.random.Generator
    ) -> Iterator[tuple[LowRank, float | None]]:
        """Each iterate, with its shrinkage if it is the last at that lambda."""
        top = truncated_svd(observed, 1, tol=1e-6, rng=rng).s[0] or 1.0
        final = max(shrinkage * top, floor, 1e-14 * top)
        estimate, change, level = LowRank.zeros(observed.shape), top, max(_PATH_RATIO * top, final)
        while True:
            rank = min(estimate.rank + _NEW_RANKS, self.max_rank)
            accuracy = min(1e-3, change / max(estimate.norm(), top) / 30)
            filled = estimate + observed.minus(estimate)
            moved = truncated_svd(filled, rank, above=level, start=estimate, tol=accuracy, rng=rng)
            moved = moved.shrink(level)
            change, estimate = moved.distance(estimate), moved
            last = level == final
            settled = change <= (
                self.tol * observed.fraction * estimate.norm() if last else _SETTLED * level
            )
            yield estimate, level / top if settled else None
            if settled and last:
                return
            if settled:
                level = max(_PATH_RATIO * level, final)

    def _validated(self, task: Task) -> float:
        """The shrinkage after which the error on held-out entries stops falling."""
        held = task.rng.random(len(task.observed)) < 0.1
        seen, unseen = task.observed.select(~held), task.observed.select(held)
        best, least, misses = self.tol, np.inf, 0
        for estimate, level in islice(self._path(seen, self.tol, 0, task.rng), self.max_iter):
            if level is None:
                continue
            if (error := unseen.minus(estimate).norm()) < 0.999 * least:
                best, least, misses = level, error, 0
            elif (misses := misses + 1) == 2:
                break
        return best


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [SoftImpute]
