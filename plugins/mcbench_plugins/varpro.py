from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mcbench import Completer, Decline, LowRank, Task, hookimpl
from mcbench.linalg import Observed, orthonormalise
from mcbench_plugins._settings import Count, NonNegative
from mcbench_plugins._units import unit

_MOST_UNKNOWNS = 2000
_BLOCK_NUMBERS = 2**21


@dataclass(frozen=True)
class VarPro(Completer):
    """Damped variable projection, from a random start (Okatani, Yoshida and Deguchi, 2011).

    The longer side's factor is eliminated by least squares, and the shorter side's subspace takes
    Levenberg-Marquardt steps with Wiberg's approximation of the Hessian. It finds the best fit of
    banded, structure-from-motion patterns, where first-order methods crawl. Its system is dense,
    so it declines when the shorter side times the rank is over 2000.

    The damping starts at 1e-2 of the Hessian's mean diagonal, and moves by factors of ten.
    """

    name = "varpro"
    needs_rank = True
    stall: NonNegative = 1e-9
    tol: NonNegative = 1e-5
    max_iter: Count = 300

    def iterate(self, task: Task) -> Iterator[LowRank]:
        assert task.rank
        (m, n), scale = task.observed.shape, unit(task)
        if min(m, n) * task.rank > _MOST_UNKNOWNS:
            raise Decline(f"its dense system would have {min(m, n) * task.rank} unknowns")
        tall = (task.observed if m >= n else task.observed.transpose()) * (1 / scale)
        start = orthonormalise(task.rng.standard_normal((min(m, n), task.rank)))
        for estimate in self._estimates(tall, _Fit(tall, start)):
            yield scale * (estimate if m >= n else estimate.T)

    def _estimates(self, tall: Observed, fit: "_Fit") -> Iterator[LowRank]:
        damping = 1e-2
        for _ in range(self.max_iter):
            hessian, before = fit.hessian(), fit.residual.norm()
            pull, size = (
                (fit.residual.T @ fit.estimate.left).ravel(),
                hessian.diagonal().mean() or 1.0,
            )
            while damping < 1e10:
                step = np.linalg.solve(hessian + damping * size * np.eye(len(pull)), pull)
                moved = _Fit(tall, orthonormalise(fit.basis + step.reshape(fit.basis.shape)))
                if moved.residual.norm() < before:
                    fit, damping = moved, max(damping / 10, 1e-14)
                    break
                damping *= 10
            yield fit.estimate
            after = fit.residual.norm()
            if after <= self.tol * tall.norm() or before - after <= self.stall * after:
                return


class _Fit:
    """Each row's least squares on a basis. `roots` square to the pseudo-inverse Gram matrices."""

    def __init__(self, tall: Observed, basis: np.ndarray) -> None:
        squares, turns = np.linalg.eigh(tall.grams(basis))
        squares[squares <= 1e-14 * squares[:, -1:]] = np.inf
        self.basis, self.roots = basis, turns / np.sqrt(squares)[:, None, :]
        weights, self.residual = np.zeros((tall.shape[0], basis.shape[1])), tall
        for _ in range(2):  # the second round mends what the normal equations round away
            weights += (self.roots @ (self.roots.mT @ (self.residual @ basis)[:, :, None]))[:, :, 0]
            self.residual = tall.minus(LowRank(weights, basis))
        self.estimate = LowRank(weights, basis)

    def hessian(self) -> np.ndarray:
        """The sum over rows of (the projector off that row's basis) kron (its weights' square)."""
        (side, rank), weights = self.basis.shape, self.estimate.left
        columns = self.residual.transpose()
        diagonal = np.zeros((side, rank, side, rank))
        diagonal[np.arange(side), :, np.arange(side)] = columns.grams(weights)
        hessian = diagonal.reshape(side * rank, -1)
        block = max(1, _BLOCK_NUMBERS // (side * rank**2))
        pattern = self.residual.with_values(np.ones(len(columns))).to_csr()
        for first in range(0, len(weights), block):
            rows = slice(first, first + block)
            spans = (self.basis @ self.roots[rows]).mT * pattern[rows].toarray()[:, None, :]
            products = (spans[:, :, :, None] * weights[rows, None, None, :]).reshape(
                -1, side * rank
            )
            hessian -= products.T @ products
        return hessian


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [VarPro]
