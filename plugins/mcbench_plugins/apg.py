from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcbench import Completer, LowRank, Task, hookimpl
from mcbench.linalg import SVD, truncated_svd
from mcbench_plugins._settings import Count, NonNegative, Positive
from mcbench_plugins._units import noise_norm, rescaled, unit


@dataclass(frozen=True)
class APG(Completer):
    """Accelerated proximal gradient on the nuclear norm: APGL (Toh and Yun, 2010).

    Minimises F = |P_E(M - X)|^2 / 2 + mu |X|_* with Nesterov's momentum, a falling mu, and an
    inverse step L that shrinks while its quadratic bound holds. `truncate` drops the singular
    values after a large gap; without it the result is the convex optimum.

    Departures:
    - `mu` is relative to the observed matrix's spectral norm. The authors' 1e-4 leaves an error
      just above 1e-4, so the default is `tol` / 10, or with known noise the noise's spectral norm.
    - A gap is measured to the next value, not to the mean of the rest, which loses true ones.
    - Of the authors' stops it keeps the two on the change of X and of F.
    - The entries are scaled to a mean square of r (10 with no rank), so units do not matter.
    """

    name = "apg"
    mu: Positive | None = None
    truncate: bool = True
    max_rank: Count = 150
    tol: NonNegative = 1e-5
    max_iter: Count = 1000

    def iterate(self, task: Task) -> Iterator[LowRank]:
        scale = unit(task)
        return (scale * estimate for estimate in self._estimates(rescaled(task, scale)))

    def _estimates(self, task: Task) -> Iterator[LowRank]:
        observed = task.observed
        mu = truncated_svd(observed, 1, tol=1e-6, rng=task.rng).s[0] or 1.0
        final = self.mu * mu if self.mu else max(self.tol / 10 * mu, 1e-15 * mu, noise_norm(task))
        mu, rule = max(mu, final), _StepRule()
        x = old = LowRank.zeros(observed.shape).svd()
        residual = old_residual = observed
        t = old_t = change = 1.0
        count, cost = 2, np.inf
        for iteration in range(1, self.max_iter + 1):
            push = (old_t - 1) / t
            y, pull = (1 + push) * x - push * old, (1 + push) * residual - push * old_residual
            threshold, accuracy = mu / rule.inverse, min(1e-3, change / 30)
            moved = y + pull * (1 / rule.inverse)
            new = truncated_svd(moved, count, above=threshold, start=x, tol=accuracy, rng=task.rng)
            new, more = new.shrink(threshold), 5 if new.rank == count and mu < 50 * final else 1
            if self.truncate and iteration > (30 if count <= 10 else 15):
                new = _before_gap(new, 10 if mu > 10 * final else 5)
            count, new_residual = min(new.rank + more, self.max_rank), observed.minus(new)
            seen, whole = pull - new_residual, new.distance(y)  # the step from y, on E and in all
            new_cost = new_residual.norm() ** 2 / 2 + mu * new.s.sum()
            margin = (rule.inverse * whole**2 - seen.norm() ** 2) / 2
            gradient = whole**2 + (1 - 2 * rule.inverse) * (seen.norm() / rule.inverse) ** 2
            if mu < 100 * final and not rule.accepts(new_cost, new_cost + margin, mu == final):
                t = old_t = 1.0
                yield x
                continue
            old, x, old_residual, residual = x, new, residual, new_residual
            yield x
            change = max(gradient, 0) ** 0.5 / max(1.0, x.norm())
            gain, cost = abs(cost - new_cost) / max(1.0, new_cost), new_cost
            settled = min(max(change, 0.1 * gain), max(0.5 * change, 100 * gain)) < self.tol
            if mu == final and iteration > 4 and settled:
                return
            old_t, t, mu = t, (1 + (1 + 4 * t * t) ** 0.5) / 2, max(0.7 * mu, final)


class _StepRule:
    def __init__(self) -> None:
        self.inverse, self._least, self._streak = 1.0, 1e-3, 0

    def accepts(self, cost: float, bound: float, final: bool) -> bool:
        """Whether the step stayed under its quadratic bound. Either way, adapt the next one."""
        if cost > bound and self.inverse < 1:
            self.inverse, self._streak = min(self.inverse / 0.8, 1.0), 0
            self._least = self.inverse if final else self._least
            return False
        self._streak = self._streak + 1 if final and cost < 0.98 * bound else 0
        if self._streak == 5:
            self._least, self._streak = 0.8 * self._least, 0
        if cost < 0.9999 * bound:
            self.inverse = max(0.8 * self.inverse, self._least)
        return True


def _before_gap(x: SVD, gap: float) -> SVD:
    ranks = range(1, x.rank)
    return x.top(next((j for j in ranks if x.s[:j].mean() >= gap * x.s[j]), x.rank))


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [APG]
