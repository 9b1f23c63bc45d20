import math
import warnings
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import Observed, largest_rank
from mcbench_plugins._annealing import Descent, Pace, one_more, spectral_start
from mcbench_plugins._settings import Count, NonNegative
from mcbench_plugins._units import rescaled, unit

_GROWING_PACES = Pace(0.93), Pace(0.985), Pace(0.996)
_BRIEF = 4  # the patience at a rank that is not the last
_NEARLY_EXACT = 1e-3
_MOST_RANK = 200
_MOST_HELD_OUT = 30_000


@dataclass(frozen=True)
class AnnealedCG(Completer):
    """Conjugate gradients on the factors under a falling ridge: mcbench's own, fast and frugal.

    Each step is preconditioned by the other factor's Gram matrix and by each row's number of
    entries, and has an exact line search. A ridge that starts high and falls is what finds the
    right basin near the sampling limit.

    Exact entries get one quick try at the full rank. If that stalls, or the rank is unknown, it
    adds one direction at a time, and tries again with ever slower schedules. Noisy entries get the
    ridge, and the rank if that is unknown, that best predict a held-out tenth; then it refits on
    them all. If the noise is unknown, the held-out error tells noise from a stalled exact fit.

    It works in single precision down to a fit of 2e-6, and where convergence is slow it goes below
    `tol`, since a small fit then hides a large error.
    """

    name = "annealed_cg"
    tol: NonNegative = 1e-5
    max_iter: Count = 20_000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        if not task.observed.norm():
            return iter([LowRank.zeros(task.observed.shape)])
        if 1e-4 < (scale := unit(task)) < 1e4:
            return islice(self._estimates(task), self.max_iter)
        estimates = self._estimates(rescaled(task, scale))  # for the range of single precision
        return (
            scale * LowRank(e.left.astype(float), e.right) for e in islice(estimates, self.max_iter)
        )

    def _estimates(self, task: Task) -> Iterator[LowRank]:
        observed, quick = task.observed, None
        spare = 1 - (task.rank or 0) * (sum(observed.shape) - (task.rank or 0)) / len(observed)
        if task.rank and (task.noise_std == 0 or (task.noise_std is None and spare > 0.1)):
            quick = Descent(observed, *spectral_start(observed, task.rank, task.rng))
            if (yield from self._fit(quick, _first_pace(spare), patience=20)):
                return
        if task.noise_std == 0:
            if not (yield from self._exact(task, quick)):
                warnings.warn("found no exact fit of this rank: gnmr may", stacklevel=1)
            return
        error, best = yield from self._validated(task)
        explained = 2 * quick.fits[-1] / math.sqrt(spare) if quick else math.inf
        if error > explained and (yield from self._exact(task, quick)):
            return
        yield best

    def _fit(self, descent: Descent, pace: Pace, patience: int) -> Generator[LowRank, None, bool]:
        """Whether it reached `tol`."""
        before = _NEARLY_EXACT if patience > _BRIEF else 0.0
        while True:
            for estimate in pace.anneal(descent, patience):
                yield estimate
                if descent.reached(self.tol):
                    return True
            if not 1e-13 < (fit := descent.fits[-1]) < 0.7 * before:
                return fit <= max(self.tol, 1e-13)
            before = fit
            descent.solve_rows()

    def _exact(self, task: Task, best: Descent | None) -> Generator[LowRank, None, bool]:
        observed, top = task.observed, _top_rank(task)
        for pace in _GROWING_PACES:
            estimate = LowRank.zeros(observed.shape)
            for rank in range(1, top + 1):
                descent = Descent(observed, *one_more(observed, estimate, task.rng))
                if (yield from self._fit(descent, pace, patience=30 if rank == top else _BRIEF)):
                    return True
                estimate = descent.kept()
            if best and abs(best.fits[-1] - descent.fits[-1]) < 1e-3 * descent.fits[-1]:
                break  # two ways led to one fit, so the matrix is not of this rank
            best = min(best or descent, descent, key=lambda each: each.fits[-1])
        assert best
        yield best.estimate
        return False

    def _validated(self, task: Task) -> Generator[LowRank, None, tuple[float, LowRank]]:
        """The relative error on the held-out entries, and the estimate refitted on all."""
        observed = task.observed
        held = task.rng.random(len(observed)) < min(0.1, _MOST_HELD_OUT / len(observed))
        seen, unseen = observed.select(~held), observed.select(held)
        if not (seen.norm() and unseen.norm()):
            seen = unseen = observed
        best = last = _Choice(math.inf, LowRank.zeros(observed.shape), 0.0)
        for rank in [task.rank] if task.rank else range(1, _top_rank(task) + 1):
            start = (
                spectral_start(seen, rank, task.rng)
                if task.rank
                else one_more(seen, last.estimate, task.rng)
            )
            last = yield from self._path(Descent(seen, *start), unseen)
            best = last if last.error < 0.998 * best.error else best
            if rank >= best.estimate.rank + 2 or last.error <= 10 * self.tol:
                break
        descent = Descent(observed, best.estimate, best.level)
        yield from descent.settle(1e-6, 200)
        return best.error, descent.estimate

    def _path(self, descent: Descent, unseen: Observed) -> Generator[LowRank, None, "_Choice"]:
        """Lower the level in steps, until the held-out error has stopped falling."""
        best, misses = _Choice(math.inf, descent.kept(), descent.level), 0
        while misses < 3:
            yield from descent.settle(2e-3, 12)
            error = unseen.minus(descent.estimate).norm() / unseen.norm()
            misses = 0 if error < 0.9995 * best.error else misses + 1
            if error < best.error:
                best = _Choice(error, descent.kept(), descent.level)
            if descent.reached(self.tol / 10):
                break
            descent.level *= 0.75
        return best


@dataclass(frozen=True)
class _Choice:
    error: float
    estimate: LowRank
    level: float


def _top_rank(task: Task) -> int:
    return task.rank or min(largest_rank(task.observed), _MOST_RANK)


def _first_pace(spare: float) -> Pace:
    """`spare` is the share of the entries that the degrees of freedom leave over."""
    decay = min(1 - 0.18 * max(spare, 0) ** 2, 0.987)
    return Pace(decay, 0.35) if spare > 0.45 else Pace(decay)


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [AnnealedCG]
