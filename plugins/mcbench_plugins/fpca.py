from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import Observed, largest_rank, truncated_svd
from mcbench_plugins._settings import Count, NonNegative, Positive
from mcbench_plugins._units import rescaled, unit

_CONTINUATION = 1 / 4
_RANK_CUTOFF = 1e-2
_LAST_STAGE = 500


@dataclass(frozen=True)
class FPCA(Completer):
    """Fixed point continuation with a sampled SVD (Ma, Goldfarb and Chen, 2011).

    Proximal gradient steps on mu |X|_* + |P_E(M - X)|^2 / 2, while mu falls by quarters to `mu`.
    The singular vectors come from a random sample of columns, and values under 1% of the largest
    are cut. A stage ends when X changes by less than `tol`, or after its share of iterations.

    The authors have two schedules. `hard`, for thin samples of matrices under 1000 on a side,
    has mu = 1e-8, a tenth of `tol`, 500 iterations a stage and steps of 1. `easy` has mu = 1e-4,
    10 iterations a stage and steps of 2. `mu_from_noise` takes mu = sqrt((m + n) p) sigma.

    Departures:
    - `tol` is 1e-5, which matches Keshavan and Oh's tables. The authors' default is 1e-4.
    - mu is for entries scaled to a mean square of r (10 with no rank), so units do not matter.
    - X is kept in factors, and the first mu comes from the spectral norm at any size.
    - The step is at most 1.5 / p: a step of 2 never settles when nearly every entry is observed.
    - With an unknown rank, `schedule=auto` is `easy`.
    """

    name = "fpca"
    schedule: Literal["auto", "easy", "hard"] = "auto"
    mu: Positive | None = None
    mu_from_noise: bool = False
    tol: NonNegative = 1e-5
    max_iter: Count = 100_000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        scale = unit(task)
        estimates = self._stages(rescaled(task, scale))
        return (scale * estimate for estimate in islice(estimates, self.max_iter))

    def _stages(self, task: Task) -> Iterator[LowRank]:
        observed = task.observed
        hard = self.schedule == "hard" or (self.schedule == "auto" and _is_hard(task))
        final_mu, tol, stage = (1e-8, self.tol / 10, 500) if hard else (1e-4, self.tol, 10)
        step = min(1 if hard else 2, 1.5 / observed.fraction)
        if self.mu_from_noise and task.noise_std:
            final_mu = (sum(observed.shape) * observed.fraction) ** 0.5 * task.noise_std
        final_mu = self.mu or final_mu
        rank = largest_rank(observed)
        columns = max(1, min(min(observed.shape) // 2, 2 * rank - 2))
        mu = truncated_svd(observed, 1, tol=1e-3, rng=task.rng).s[0]
        estimate, rises, exact = LowRank.zeros(observed.shape), 0, max(observed.shape) < 1000
        while True:
            mu, last_change = max(_CONTINUATION * mu, final_mu), np.inf
            for _ in range(_LAST_STAGE if mu == final_mu else stage):
                pull = step * observed.minus(estimate)
                if exact:
                    top, exact = truncated_svd(pull, rank, tol=1e-6, rng=task.rng), False
                    basis, values = top.u, top.s
                else:
                    basis, values = _sampled_svd(estimate, pull, columns, rank, task.rng)
                shrunk = values[values > step * mu] - step * mu
                basis = basis[:, : len(shrunk)]
                right = (estimate + pull).T @ basis * (shrunk / values[: len(shrunk)])
                change = LowRank(basis, right).distance(estimate)
                size, estimate = estimate.norm(), LowRank(basis, right)
                yield estimate
                rises, last_change = rises + (change > last_change), change
                extra, rises = divmod(rises, 10)
                rank = int(np.sum(shrunk > _RANK_CUTOFF * shrunk.max(initial=0))) + extra
                rank = min(max(rank, 1), columns)
                if change < tol * max(1.0, size):
                    break
            if mu == final_mu:
                return


def _is_hard(task: Task) -> bool:
    observed = task.observed
    if not task.rank or max(observed.shape) >= 1000:
        return False
    freedom = task.rank * (sum(observed.shape) - task.rank) / len(observed)
    return observed.fraction <= freedom / 2 or freedom >= 0.38


def _sampled_svd(
    estimate: LowRank, pull: Observed, columns: int, rank: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Left singular vectors and values of estimate + pull, from columns drawn with replacement."""
    n = pull.shape[1]
    drawn = rng.integers(n, size=columns)
    block = pull.columns(drawn)
    block += estimate.left @ estimate.right[drawn].T
    squares, turn = np.linalg.eigh(block.T @ block)
    top = np.flatnonzero(squares > 1e-14 * squares[-1])[::-1][:rank]
    basis = block @ turn[:, top]
    return basis / np.linalg.norm(basis, axis=0), np.sqrt(squares[top] * n / columns)


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [FPCA]
