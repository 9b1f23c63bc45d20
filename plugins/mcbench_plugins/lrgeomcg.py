from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import SVD, Observed, estimate_rank, largest_rank, orthonormalise, truncated_svd
from mcbench_plugins._settings import Count, NonNegative
from mcbench_plugins._tangent import TangentSpace


@dataclass(frozen=True)
class LRGeomCG(Completer):
    """Conjugate gradients on the manifold of rank-r matrices (Vandereycken, 2013).

    Polak-Ribiere directions with Powell's restarts, a step that is exact in the tangent space and
    then backtracks, and a retraction by the best rank-r approximation. After ten iterations it
    stops when the residual changes by under a fraction `stall`.

    `pursuit=true` adds one rank at a time, along the residual's top singular pair, whenever an
    iteration gains under a fraction `stage_stall`. That helps with ill-conditioned matrices.

    Departures: backtracking halves the step, and there is no stop on the gradient's norm.
    """

    name = "lrgeomcg"
    pursuit: bool = False
    stage_stall: NonNegative = 1e-2
    stall: NonNegative = 1e-4
    tol: NonNegative = 1e-5
    max_iter: Count = 4000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        return islice(self._stages(task), self.max_iter)

    def _stages(self, task: Task) -> Iterator[LowRank]:
        observed = residual = task.observed
        if not self.pursuit:
            top = task.rank or estimate_rank(observed, task.rng)
        else:
            top = task.rank or largest_rank(observed)
        x = LowRank.zeros(observed.shape).svd()
        while x.rank < top:
            added = truncated_svd(residual, 1 if self.pursuit else top, tol=1e-4, rng=task.rng)
            step = (
                added.norm() ** 2 / (observed.sample(added).norm() ** 2 or 1) if self.pursuit else 1
            )
            start, before = (x + step * added).svd(), np.inf
            patience, stall = (10, self.stall) if start.rank == top else (3, self.stage_stall)
            for iteration, (x, residual) in enumerate(_descend(observed, start), 1):
                yield x
                fit = residual.norm()
                if fit <= self.tol * observed.norm():
                    return
                if iteration > patience and before - fit < stall * fit:
                    break
                before = fit
            if not task.rank and residual.norm() <= (task.noise_std or 0) * len(observed) ** 0.5:
                return


def _descend(observed: Observed, x: SVD) -> Iterator[tuple[SVD, Observed]]:
    residual, space = observed.minus(x), TangentSpace(x.u, x.v)
    pull = direction = space.project(residual)
    while True:
        slope, move = np.vdot(pull, direction), space.matrix(direction)
        step = slope / (observed.sample(move).norm() ** 2 or 1)
        for tries in count():
            moved = _retract(x, step * direction)
            left_over = observed.minus(moved)
            if residual.norm() ** 2 - left_over.norm() ** 2 >= 2e-4 * step * slope:
                break
            if tries == 20:
                yield x, residual
                return
            step /= 2
        x, residual, old_pull, old_size = moved, left_over, space.matrix(pull), np.vdot(pull, pull)
        yield x, residual
        space = TangentSpace(x.u, x.v)
        pull = space.project(residual)
        size, overlap = np.vdot(pull, pull), np.vdot(pull, space.project(old_pull))
        direction = pull + max(0, (size - overlap) / (old_size or 1)) * space.project(move)
        if abs(overlap) >= 0.1 * size or np.vdot(pull, direction) <= 0:
            direction = pull


def _retract(x: SVD, vector: np.ndarray) -> SVD:
    rank = x.rank
    core, u_p, v_p = np.split(vector, [rank, rank + len(x.u)])
    if 2 * rank > min(x.shape):
        return truncated_svd(x + TangentSpace(x.u, x.v).matrix(vector), rank)
    q_u, q_v = orthonormalise(u_p, x.u), orthonormalise(v_p, x.v)
    small = np.block([[np.diag(x.s) + core, v_p.T @ q_v], [q_u.T @ u_p, np.zeros((rank, rank))]])
    u, s, vt = np.linalg.svd(small)
    return SVD(np.hstack([x.u, q_u]) @ u[:, :rank], s[:rank], np.hstack([x.v, q_v]) @ vt[:rank].T)


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [LRGeomCG]
