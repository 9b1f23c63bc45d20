from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge

from mcbench import Completer, LowRank, Step, Task, hookimpl
from mcbench.linalg import Observed, solve_rows, truncated_svd
from mcbench_plugins._biased import Standardised, model, normal_equations
from mcbench_plugins._settings import Count

_BATCH = 10


@dataclass(frozen=True)
class BPMF(Completer):
    """Bayesian matrix factorisation by Gibbs sampling (after Salakhutdinov and Mnih, 2008).

    It draws the rows' and the columns' factors and offsets, their priors and the noise level in
    turn, and averages the predictions of the draws after `burn_in`. There is nothing to tune.

    Departures: the model has offsets; each coordinate has its own normal-gamma prior, in place of
    one Wishart prior; the noise level is learnt; the chain starts at the top singular vectors; and
    the running average is kept at a rank of 5 (r + 2), so that its memory does not grow.
    """

    name = "bpmf"
    needs_rank = True
    burn_in: Annotated[int, Ge(0)] = 50
    max_iter: Count = 300

    def iterate(self, task: Task) -> Iterator[Step]:
        assert task.rank
        data, burn_in = Standardised.of(task.observed), min(self.burn_in, self.max_iter // 2)
        total, batch = LowRank.zeros(task.observed.shape), []
        draws = _chain(data.entries, task.rank, task.rng)
        for iteration, sides in zip(range(1, self.max_iter + 1), draws, strict=False):
            batch.append(data.restored(*sides))
            if iteration <= burn_in:
                yield Step(batch.pop(), iteration)
            elif len(batch) == _BATCH or iteration == self.max_iter:
                total, batch = truncated_svd(sum(batch, total), 5 * (task.rank + 2)), []
                yield Step(total * (1 / (iteration - burn_in)), iteration)


def _chain(
    entries: Observed, rank: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    top, transposed = truncated_svd(entries, rank, tol=1e-2, rng=rng), entries.transpose()
    size = np.append(np.sqrt(top.s / entries.fraction), 0)
    rows, cols = (np.pad(basis, ((0, 0), (0, 1))) * size for basis in (top.u, top.v))
    precision = 1.0
    while True:
        rows = _draw_side(entries, rows, cols, precision, rng)
        cols = _draw_side(transposed, cols, rows, precision, rng)
        squares = entries.minus(model(rows, cols)).norm() ** 2 + 1e-12 * len(entries)
        precision = rng.gamma(1 + len(entries) / 2, 2 / squares)
        yield rows, cols


def _draw_side(
    entries: Observed,
    own: np.ndarray,
    other: np.ndarray,
    precision: float,
    rng: np.random.Generator,
) -> np.ndarray:
    count, average = len(own), own.mean(axis=0)
    scatter = count * own.var(axis=0) + count / (count + 1) * average**2
    prior_precision = rng.gamma(1 + count / 2, 2 / (1 + scatter))
    prior_mean = rng.normal(count * average / (count + 1), ((count + 1) * prior_precision) ** -0.5)
    grams, sides = normal_equations(entries, other)
    grams, sides = (
        precision * grams + np.diag(prior_precision),
        precision * sides + prior_precision * prior_mean,
    )
    return solve_rows(grams, sides, rng.standard_normal(own.shape))


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [BPMF]
