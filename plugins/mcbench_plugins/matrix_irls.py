from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import SVD, Observed, truncated_svd
from mcbench_plugins._settings import Count, NonNegative
from mcbench_plugins._tangent import TangentSpace


@dataclass(frozen=True)
class MatrixIRLS(Completer):
    """Iteratively reweighted least squares on log det (Kümmerle and Mayrink Verdun, 2021).

    X agrees with the entries, and is a tangent vector plus a sparse matrix. The smoothing e falls
    to X's (r + 1)-th singular value, and each iteration solves a weighted least squares, by
    conjugate gradients in the tangent space of all the triplets above e. It yields X's best
    rank-r approximation.

    Departures: at most 2 r + 5 triplets are kept; it stops at `tol` on the estimate's fit, or at a
    relative change under `stall` times that fit; and there is no penalty for noise.
    """

    name = "matrix_irls"
    needs_rank = True
    inner_iter: Count = 200
    inner_tol: NonNegative = 1e-5
    stall: NonNegative = 1e-3
    tol: NonNegative = 1e-5
    max_iter: Count = 400

    def iterate(self, task: Task) -> Iterator[LowRank]:
        assert task.rank
        observed, rank = task.observed, task.rank
        low_rank, sparse = LowRank.zeros(observed.shape), observed
        top, smoothing, accuracy = None, np.inf, 1e-4
        for _ in range(self.max_iter):
            x, before = low_rank + sparse, top
            top = truncated_svd(x, rank + 1, start=top, tol=accuracy, rng=task.rng)
            yield (estimate := top.top(rank))
            fit = observed.minus(estimate).norm() / (observed.norm() or 1)
            if top.rank == rank or fit <= self.tol:
                return
            if before and estimate.distance(before.top(rank)) <= self.stall * fit * estimate.norm():
                return
            smoothing = max(min(smoothing, top.s[rank]), 1e-15 * top.s[0])
            floor, accuracy = smoothing * (1 + 1e-9), 1e-3 * smoothing / top.s[0]
            if top.s[rank] > floor:
                top = truncated_svd(
                    x, 2 * rank + 5, above=floor, start=top, tol=accuracy, rng=task.rng
                )
            if not (kept := top.top(int(np.sum(top.s > floor)))).rank:
                return
            space = TangentSpace(kept.u, kept.v)
            start = space.project(low_rank) + space.project(sparse)
            low_rank = space.matrix(self._solve(observed, space, _weights(kept, smoothing), start))
            sparse = observed.minus(low_rank)

    def _solve(
        self, observed: Observed, space: TangentSpace, weights: np.ndarray, vector: np.ndarray
    ) -> np.ndarray:
        rest = space.project(observed.minus(space.matrix(vector))) - weights * vector
        direction, last_slope, goal = 0 * rest, np.inf, self.inner_tol * np.linalg.norm(rest)
        for _ in range(self.inner_iter):
            if np.linalg.norm(rest) <= goal:
                break
            slope = np.vdot(rest, scaled := rest / (1 + weights))
            direction, last_slope = scaled + slope / last_slope * direction, slope
            image = weights * direction + space.project(observed.sample(space.matrix(direction)))
            step = slope / np.vdot(direction, image)
            vector, rest = vector + step * direction, rest - step * image
        return vector


def _weights(kept: SVD, smoothing: float) -> np.ndarray:
    ratios = kept.s / smoothing
    sides = np.tile(1 / (ratios - 1), (sum(kept.shape), 1))
    return np.vstack([1 / (np.outer(ratios, ratios) - 1), sides])


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [MatrixIRLS]
