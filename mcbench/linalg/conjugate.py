"""Preconditioned conjugate gradients on a pair of factors, kept in the kernels' own layout."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcbench.linalg import passes
from mcbench.linalg.lowrank import LowRank
from mcbench.linalg.observed import Observed
from mcbench.linalg.threads import in_parallel, thread_count

_NUMBERS_PER_THREAD = 100_000


class ConjugateFactors:
    """Lowers |P_E(M - U V')|^2 / 2 + sum over k of ridge[k] (|U[:, k]|^2 + |V[:, k]|^2) / 2.

    A step is two passes over the entries: one for the gradient, and one for the quartic that the
    cost is along the Polak-Ribiere direction. It works in the precision of `observed.values`.
    `estimate` is a view of buffers that the next step rewrites.
    """

    def __init__(self, observed: Observed, start: LowRank) -> None:
        self.observed, self._rank = observed, start.rank
        (m, n), dtype, mask = observed.shape, observed.values.dtype, observed.mask
        self._x = [passes.padded(factor, dtype) for factor in (start.left, start.right)]
        self._scaled, self._step = (
            [passes.padded(0 * x, dtype) for x in self._x] for _ in range(2)
        )
        shares = mask.row_counts / n, mask.col_counts / m
        self._weights = [(1 / np.maximum(share, 1 / max(m, n))).astype(dtype) for share in shares]
        self._slope = np.inf
        self._measure()

    @property
    def estimate(self) -> LowRank:
        return LowRank(*(x[:, : self._rank] for x in self._x))

    def precondition(self, damping: np.ndarray) -> np.ndarray:
        """From now on scale U's gradient by (V'V + diag(damping))^-1 and by its rows' counts, and
        V's likewise. Returns the size of each direction, |U[:, k]| |V[:, k]|."""
        rank, self._inverses = self._rank, []
        grams = [(x.T @ x)[:rank, :rank].astype(float) for x in self._x]
        for gram in reversed(grams):
            rounding = 10 * np.finfo(self._x[0].dtype).eps * gram.diagonal() + 1e-30
            inverse = np.linalg.inv(gram + np.diag(damping + rounding))
            self._inverses.append(passes.padded(inverse, self._x[0].dtype))
        return np.sqrt(grams[0].diagonal() * grams[1].diagonal())

    def step(self, ridge: np.ndarray) -> None:
        ridges = np.zeros(self._x[0].shape[1], self._x[0].dtype)
        ridges[: self._rank] = ridge
        sides = self._x, self._pull, self._inverses, self._weights, self._step, self._scaled
        slope, overlap, carried = self._rows(
            "scale_gradient", lambda s: (ridges, *(a[s] for a in sides))
        )
        beta = max(0.0, (slope - overlap) / self._slope)
        (stiffness,) = self._rows("turn", lambda s: (ridges, beta, self._scaled[s], self._step[s]))
        _, rb, aa, ab, bb = passes.line_sums(
            self.observed.mask, self.residual.values, *self._x, *self._step
        )
        t = _least_of_quartic(slope + beta * carried, aa - 2 * rb + stiffness, 3 * ab, 2 * bb)
        self._rows("advance", lambda s: (t, self._step[s], self._x[s]))
        self._slope = slope or np.inf
        self._measure()

    def _measure(self) -> None:
        self.residual, *pulls = self.observed.descent(LowRank(*self._x))
        self._pull = [np.ascontiguousarray(pull) for pull in pulls]

    def _rows(self, name: str, arguments: Callable[[int], tuple[Any, ...]]) -> np.ndarray:
        """A row-wise kernel on both factors, and the sum of what it returns."""
        from mcbench.linalg.kernels import variant

        kernel, lengths = variant(name, self._x[0].dtype), [len(x) for x in self._x]
        parts = max(1, min(thread_count(), sum(x.size for x in self._x) // _NUMBERS_PER_THREAD))

        def work(part: int) -> list[Any]:
            return [
                kernel(size * part // parts, size * (part + 1) // parts, *arguments(side))
                for side, size in enumerate(lengths)
            ]

        return np.add.reduce(in_parallel(work, parts), axis=(0, 1))


def _least_of_quartic(fall: float, a: float, b: float, c: float) -> float:
    """The t that minimises the quartic whose derivative is -fall + a t + b t^2 + c t^3."""
    if a > 0 and abs(b * fall) < 0.01 * a * a and abs(c * fall * fall) < 0.01 * a * a * a:
        t = fall / a  # nearly a parabola, where Newton's method is quicker and more exact
        for _ in range(2):
            t -= (t * (a + t * (b + t * c)) - fall) / (a + t * (2 * b + 3 * t * c))
        return t
    if not np.isfinite([fall, a, b, c]).all():
        return 0.0
    roots = np.append(np.roots([c, b, a, -fall]).real, 0.0)
    return float(roots[np.argmin(np.polyval([c / 4, b / 3, a / 2, -fall, 0], roots))])
