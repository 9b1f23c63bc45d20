"""Conjugate gradients under a ridge whose `level` falls: the inner loop of `annealed_cg`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcbench import LowRank
from mcbench.linalg import ConjugateFactors, Observed, orthonormalise, solve_rows, truncated_svd

_SINGLE_FIT = 2e-6  # below this, single precision would show
_EXACT_FIT = 2e-15
_RATE_WINDOW = 8


class Descent:
    """Direction k, of size s[k], has the ridge level / (1 + p s[k] / level).

    That is the nuclear norm's ridge for a direction that is still lost in the sampling noise, and
    the Bayesian one for a direction that stands out, so large directions are not biased by the
    ridge that small ones need.
    """

    def __init__(self, observed: Observed, start: LowRank, level: float) -> None:
        self.observed, self.level, self.fits = observed, level, list[float]()
        self._factors = ConjugateFactors(
            observed.with_values(observed.values.astype(np.float32)), start
        )
        fewest = min(observed.mask.row_counts.min(), observed.mask.col_counts.min())
        self._has_thin_rows = fewest <= start.rank + 1
        self._steps, self._size = 0, observed.norm()

    @property
    def estimate(self) -> LowRank:
        return self._factors.estimate

    def kept(self) -> LowRank:
        """A copy that the next step leaves alone."""
        return LowRank(self.estimate.left.astype(float), self.estimate.right.astype(float))

    def step(self) -> None:
        p, factors = self.observed.fraction, self._factors
        if self.fits and self.fits[-1] < _SINGLE_FIT and factors.observed is not self.observed:
            factors = self._factors = ConjugateFactors(self.observed, self.estimate)
            self._steps = 0
        if self._steps < 6 or self._steps % 4 == 0:  # later on, the factors hardly move
            self._sizes = factors.precondition(np.full(self.estimate.rank, self.level / p))
        ridge = self.level / (1 + p * self._sizes / self.level)
        factors.step(ridge)
        self._steps += 1
        self.fits.append(factors.residual.norm() / self._size)
        self.bias = math.sqrt(ridge @ ridge / p) / self._size  # the fit that the ridge alone costs

    def settle(self, change: float, most: int) -> Iterator[LowRank]:
        """Steps at this level, until one changes the fit by less than a fraction `change`."""
        for _ in range(most):
            self.step()
            yield self.estimate
            if len(fits := self.fits[-2:]) == 2 and abs(fits[1] - fits[0]) <= change * fits[1]:
                return

    def solve_rows(self) -> None:
        """One sweep of exact least squares. A row with barely r entries can be nearly singular, and
        conjugate gradients then crawl."""
        x, entries = self.kept(), self.observed
        for side in (entries, entries.transpose()):
            x = LowRank(x.right, x.left + solve_rows(side.grams(x.right), side.minus(x) @ x.right))
        self._factors, self._steps, self.fits = ConjugateFactors(entries, x), 0, []

    def reached(self, tol: float) -> bool:
        """Slow convergence means that the fit hides a larger error, so it must then be smaller."""
        tol /= 1000 if self._has_thin_rows else 1  # their errors hardly show in the fit
        fits, window = self.fits, min(_RATE_WINDOW, len(self.fits) - 1)
        if fits[-1] > max(tol, _EXACT_FIT):
            return False
        if fits[-1] <= _EXACT_FIT or not window:
            return True
        rate = (fits[-1] / fits[-1 - window]) ** (1 / window)
        return fits[-1] <= tol * min(1.0, max(4 * (1 - rate), 1e-3))

    def stalled(self, window: int, gain: float) -> bool:
        return len(self.fits) > window and self.fits[-1] > (1 - gain) * self.fits[-1 - window]


@dataclass(frozen=True)
class Pace:
    """The level falls so that the ridge's bias is at most `share` of the fit, and by `decay` at
    least. So it waits for the descent where that is slow, and runs ahead where it is quick."""

    decay: float
    share: float = math.inf

    def anneal(self, descent: Descent, patience: int) -> Iterator[LowRank]:
        """Until the ridge no longer matters, and `patience` steps have gained little."""
        while True:
            descent.step()
            yield descent.estimate
            fit, bias = descent.fits[-1], descent.bias
            if bias < 0.15 * fit and descent.stalled(patience, 0.03):
                return
            ahead = math.sqrt(self.share * fit / bias) if bias and fit else 1.0
            descent.level = max(descent.level * min(self.decay, max(ahead, 0.3)), 1e-100)


def spectral_start(
    observed: Observed, rank: int, rng: np.random.Generator
) -> tuple[LowRank, float]:
    """Two power iterations, shrunk, and a first level: the last of their singular values."""
    right = rng.standard_normal((observed.shape[1], rank))
    for _ in range(2):
        left = orthonormalise(observed @ right)
        right = observed.T @ left
    squares, turn = np.linalg.eigh(right.T @ right)
    values = np.sqrt(np.maximum(squares, 1e-12 * squares[-1]))
    size = np.sqrt(0.3 * values / observed.fraction)
    return LowRank(left @ (turn * size), right @ (turn * size / values)), float(values[0])


def one_more(
    observed: Observed, estimate: LowRank, rng: np.random.Generator
) -> tuple[LowRank, float]:
    """The estimate with a little of its residual's top direction, and a level that lets it grow."""
    top = truncated_svd(observed.minus(estimate), 1, tol=3e-2, rng=rng)
    grown = (estimate + top * (0.1 / observed.fraction)).svd()
    return LowRank(grown.u * grown.s**0.5, grown.v * grown.s**0.5), max(0.5 * top.s[0], 1e-100)
