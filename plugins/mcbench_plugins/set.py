from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import Observed, orthonormalise
from mcbench_plugins._settings import Count, NonNegative

_GOLDEN = (1 + 5**0.5) / 2
_TINY = 1e-12


@dataclass(frozen=True)
class SET(Completer):
    """Subspace evolution and transfer (Dai, Milenkovic and Kerman, 2011).

    Minimises f(U) = min over W of |P_E(M - U W')|^2 from a random U. Each iteration turns one
    direction of U along the gradient's top singular pair: first a transfer, over a barrier that
    one column puts in another's way, and then an evolution, which is a line search.

    No code of the authors' was available, so the constants of the line search are ours.
    Departures: `tol` is 1e-5 where the paper has 1e-3, and it also stops when 10 r iterations
    lower the residual by less than a fraction `stall`. A transfer can go uphill, so the estimate
    is the best so far.
    """

    name = "set"
    needs_rank = True
    transfer: bool = True
    stall: NonNegative = 1e-4
    tol: NonNegative = 1e-5
    max_iter: Count = 10_000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        assert task.rank
        columns = task.observed.transpose()
        fit = Fit(columns, orthonormalise(task.rng.standard_normal((columns.shape[1], task.rank))))
        best, marks = fit, deque[float](maxlen=10 * task.rank)
        for _ in range(self.max_iter):
            path = Path(fit)
            if self.transfer and (angle := path.barrier()):
                path = Path(Fit(columns, path.at(angle)))
            fit = Fit(columns, path.at(path.minimum()))
            best = min(fit, best, key=lambda each: each.residual.norm())
            yield LowRank(best.basis, best.weights)
            marks.append(size := best.residual.norm())
            stalled = len(marks) == marks.maxlen and marks[0] - size <= self.stall * size
            if size <= self.tol * columns.norm() or stalled:
                return


def _solve(grams: np.ndarray, right_sides: np.ndarray) -> np.ndarray:
    return np.linalg.solve(grams + _TINY * np.eye(grams.shape[1]), right_sides)


class Fit:
    """The best weights for each column on a basis. `columns` is the transposed matrix."""

    def __init__(self, columns: Observed, basis: np.ndarray) -> None:
        self.columns, self.basis, self.grams = columns, basis, columns.grams(basis)
        self.weights = _solve(self.grams, (columns @ basis)[:, :, None])[:, :, 0]
        self.residual = columns.minus(LowRank(self.weights, basis))


class Path:
    """The bases whose first direction is u cos t + h sin t, and each column's cost along them.

    uu, uh and hh are inner products on a column's entries, once the other directions are
    projected out. e is its residual, and w its weight on u.
    """

    def __init__(self, fit: Fit) -> None:
        toward, _, turn = np.linalg.svd(fit.residual.T @ fit.weights, full_matrices=False)
        self.basis, self.h = fit.basis @ turn.T, toward[:, 0]
        grams, pattern = (
            turn @ fit.grams @ turn.T,
            fit.columns.with_values(np.ones(len(fit.columns))),
        )
        with_h = pattern @ (np.column_stack([self.basis, self.h]) * self.h[:, None])
        cross = np.stack([grams[:, 1:, 0], with_h[:, 1:-1]], axis=2)
        shared = cross.mT @ _solve(grams[:, 1:, 1:], cross)
        self.uu = grams[:, 0, 0] - shared[:, 0, 0] + _TINY
        self.uh = with_h[:, 0] - shared[:, 0, 1]
        self.hh = with_h[:, -1] - shared[:, 1, 1] + _TINY
        self.w, self.eh = fit.weights @ turn[0], fit.residual @ self.h
        self.det = self.uu * self.hh - self.uh**2

    def at(self, t: float) -> np.ndarray:
        basis = self.basis.copy()
        basis[:, 0] = np.cos(t) * basis[:, 0] + np.sin(t) * self.h
        return orthonormalise(basis)

    def change(self, t: float | np.ndarray) -> np.ndarray:
        """f(U(t)) - f(U), in a form that does not cancel near the solution."""
        c, s = np.cos(t)[..., None], np.sin(t)[..., None]
        along = self.uu * c + self.uh * s
        rise = s * (s * (self.w**2 * self.det - self.eh**2) - 2 * self.w * self.eh * along)
        return (rise / (c * along + s * (self.uh * c + self.hh * s))).sum(axis=-1)

    def minimum(self) -> float:
        """The first one: grow t until f rises, then take ten golden sections."""
        angles = np.append(0, 1e-13 * np.pi * _GOLDEN ** np.arange(63))
        rises = np.flatnonzero(np.diff(self.change(angles)) > 0)
        best = rises[0] if len(rises) else len(angles) - 2
        low, high = angles[max(best - 1, 0)], angles[best + 1]
        for _ in range(10):
            inner = np.array([high - (high - low) / _GOLDEN, low + (high - low) / _GOLDEN])
            low, high = (low, inner[1]) if np.diff(self.change(inner)) > 0 else (inner[0], high)
        return (low + high) / 2

    def barrier(self) -> float:
        """The angle of the peak to transfer to, or 0."""
        w, eh, varies = self.w, self.eh, self.det > 1e-8 * self.uu * self.hh + _TINY**1.5
        peaks = (np.arctan2(-w * self.uu, w * self.uh + eh) % np.pi)[varies]
        dips = (np.arctan2(self.uu * eh, w * self.det - self.uh * eh) % np.pi)[varies]
        dips = np.sort(dips[dips < peaks])
        peaks = np.sort(peaks[peaks < dips.max(initial=0)])
        for first in range(0, len(peaks), 64):
            if len(falling := self._falling(peaks[first : first + 64])):
                dip = dips[dips > falling[0]][0]
                return float(self._falling(peaks[(peaks >= falling[0]) & (peaks < dip)])[-1])
        return 0.0

    def _falling(self, angles: np.ndarray) -> np.ndarray:
        return angles[self.change(angles + 1e-7) < self.change(angles - 1e-7)]


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [SET]
