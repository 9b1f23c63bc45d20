from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, repeat

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import Observed, solve_rows, truncated_svd
from mcbench_plugins._biased import Standardised, model, normal_equations
from mcbench_plugins._settings import Count, NonNegative

_FIRST_RIDGE, _LEAST_RIDGE = 0.3, 1e-14
_OFFSET_WEIGHT = 50
_SWEEPS_PER_TRY = 6

Sides = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class ALS(Completer):
    """Alternating least squares with offsets and a ridge: the usual model for ratings.

    On entries scaled to unit variance, it minimises the squared residual plus `ridge` times each
    row's and column's squared factor, plus 50 `ridge` times the squared offsets. A row's weight is
    the geometric mean of its number of entries and the average row's: the usual weight, that
    number itself, lets thin rows overfit. The ridge starts high and halves down to its value.

    By default the ridge is the one that best predicts a tenth of the entries, held out, and the
    fit is then repeated on them all. With exact entries it falls until the fit reaches `tol`.
    """

    name = "als"
    needs_rank = True
    ridge: NonNegative | None = None
    stall: NonNegative = 1e-4
    tol: NonNegative = 1e-5
    max_iter: Count = 200

    def iterate(self, task: Task) -> Iterator[LowRank]:
        assert task.rank
        data = Standardised.of(task.observed)
        entries, start = data.entries, _start(data.entries, task.rank, task.rng)
        ridge = self.ridge
        if ridge is None:
            ridge = 0.0 if task.noise_std == 0 else _validated(entries, task.rank, task.rng)
        ridge, before = max(ridge, _LEAST_RIDGE), np.inf
        ridges = (max(ridge, _FIRST_RIDGE * 0.5**step) for step in range(self.max_iter))
        for used, sides in _sweeps(entries, start, ridges):
            yield data.restored(*sides)
            fit = entries.minus(model(*sides)).norm()
            if fit <= self.tol * entries.norm() or (
                used == ridge and abs(before - fit) <= self.stall * fit
            ):
                return
            before = fit


def _start(entries: Observed, rank: int, rng: np.random.Generator) -> np.ndarray:
    top = truncated_svd(entries, rank, tol=1e-2, rng=rng)
    return np.column_stack([top.v * np.sqrt(top.s / entries.fraction), np.zeros(len(top.v))])


def _sweeps(
    entries: Observed, cols: np.ndarray, ridges: Iterator[float]
) -> Iterator[tuple[float, Sides]]:
    transposed = entries.transpose()
    for ridge in ridges:
        rows = _fit(entries, cols, ridge)
        cols = _fit(transposed, rows, ridge)
        yield ridge, (rows, cols)


def _fit(entries: Observed, other: np.ndarray, ridge: float) -> np.ndarray:
    grams, sides = normal_equations(entries, other)
    factor = np.arange(other.shape[1] - 1)
    counts = entries.mask.row_counts
    grams[:, factor, factor] += ridge * np.sqrt(counts * counts.mean())[:, None]
    grams[:, -1, -1] += ridge * _OFFSET_WEIGHT
    return solve_rows(grams, sides)


def _validated(entries: Observed, rank: int, rng: np.random.Generator) -> float:
    """Lower the ridge, faster while that pays well, until two tries have not helped."""
    held = rng.random(len(entries)) < 0.1
    if held.all() or not held.any():
        return _FIRST_RIDGE / 3
    seen, unseen = entries.select(~held), entries.select(held)
    start = cols = _start(seen, rank, rng)
    ridge, best, least, misses = _FIRST_RIDGE, _FIRST_RIDGE, np.inf, 0
    while misses < 2 and ridge > _LEAST_RIDGE:
        *_, (_, sides) = islice(_sweeps(seen, cols, repeat(ridge)), _SWEEPS_PER_TRY)
        error, ratio = unseen.minus(model(*sides)).norm(), 0.75
        if error < least:
            ratio = 0.3 if error < 0.85 * least < np.inf else ratio
            best, least, misses = ridge, error, 0
        else:
            misses += 1
        # A direction that a high ridge has emptied could not grow back from nothing.
        ridge, cols = ridge * ratio, sides[1] + 0.3 * ridge * start
    return best


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [ALS]
