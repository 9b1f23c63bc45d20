"""Driving a solver: what every caller does between `Completer.iterate` and an estimate."""

from collections.abc import Generator, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from mcbench.completer import Completer, Step, Task
from mcbench.linalg import LowRank, estimate_rank

Estimate = LowRank | np.ndarray


class BadEstimate(Exception):
    """The solver broke the contract of `Completer.iterate`."""


class Diverged(ArithmeticError):
    """An estimate held NaN or infinity."""


def steps(solver: Completer, task: Task) -> Generator[Step, None, None]:
    """The solver's yields as numbered steps, one at least. Their estimates are not yet checked."""
    if solver.needs_rank and task.rank is None:
        task = replace(task, rank=estimate_rank(task.observed, task.rng))
    values: Any = solver.iterate(task)
    if isinstance(values, Estimate) or not isinstance(values, Iterable):
        raise BadEstimate(
            f"iterate() returned {type(values).__name__}: it must yield its estimates"
        )
    iteration, empty = 0, True
    for value in values:
        step = value if isinstance(value, Step) else Step(value)
        iteration = iteration + 1 if step.iteration is None else int(step.iteration)
        empty = False
        yield Step(step.estimate, iteration, step.time)
    if empty:
        raise BadEstimate("iterate() yielded nothing: it must yield at least one estimate")


def checked_copy(estimate: object, shape: tuple[int, int]) -> Estimate:
    """A float64 copy, since the solver may reuse its buffers."""
    if not isinstance(estimate, Estimate):
        raise BadEstimate(
            f"iterate() yielded {type(estimate).__name__}: yield LowRank(left, right) or an array"
        )
    if estimate.shape != shape:
        raise BadEstimate(f"the estimate has shape {estimate.shape}, but the matrix has {shape}")
    if isinstance(estimate, LowRank):
        return LowRank(_finite_copy(estimate.left), _finite_copy(estimate.right))
    return _finite_copy(estimate)


def _finite_copy(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind not in "fiub":
        raise BadEstimate(f"the estimate holds {array.dtype}: it must hold real numbers")
    copy = np.array(array, np.float64, order="C")
    if not np.isfinite(copy).all() or np.ma.is_masked(array):
        raise Diverged("an estimate held NaN or infinity")
    return copy


def answer(solver: Completer, task: Task) -> LowRank:
    """Run the solver to its end."""
    for step in steps(solver, task):
        estimate = checked_copy(step.estimate, task.observed.shape)
    return as_factors(estimate)


def as_factors(estimate: Estimate) -> LowRank:
    if isinstance(estimate, LowRank):
        return estimate
    m, n = estimate.shape
    return LowRank(estimate, np.eye(n)) if n <= m else LowRank(np.eye(m), estimate.T)
