"""Driving a solver: what every caller does between `Completer.iterate` and an estimate."""

import copy
import warnings
from collections.abc import Generator, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from mcbench.completer import Completer, Step, Task
from mcbench.linalg import LowRank, estimate_rank, offsets

Estimate = LowRank | np.ndarray
Center = Literal["none", "mean", "offsets"]

_FEW_ITERATIONS = 50  # a limit this low is meant to cut the solver short
_DAMPING = {"mean": (np.inf, np.inf), "offsets": (15.0, 10.0)}


class BadEstimate(Exception):
    """The solver broke the contract of `Completer.iterate`."""


class Diverged(ArithmeticError):
    """An estimate held NaN or infinity."""


def steps(solver: Completer, task: Task, center: Center = "none") -> Generator[Step, None, None]:
    """The solver's yields as numbered steps, one at least. Their estimates are not yet checked."""
    centre = None if center == "none" else offsets(task.observed, *_DAMPING[center])
    if centre:
        task = replace(task, observed=task.observed.minus(centre))
    if solver.needs_rank and task.rank is None:
        task = replace(task, rank=estimate_rank(task.observed, task.rng))
    with suppress(TypeError):  # a solver that changes itself must not reach into the next call
        solver = copy.deepcopy(solver)
    values: Any = solver.iterate(task)
    if isinstance(values, Estimate) or not isinstance(values, Iterable):
        raise BadEstimate(
            f"iterate() returned {type(values).__name__}: it must yield its estimates"
        )
    iteration, empty = 0, True
    for value in values:
        step = value if isinstance(value, Step) else Step(value)
        if not all(each is None or 0 <= each < 2**53 for each in (step.iteration, step.time)):
            raise BadEstimate(
                f"a Step has iteration={step.iteration} and time={step.time}: use 0 or more"
            )
        iteration = iteration + 1 if step.iteration is None else int(step.iteration)
        empty = False
        estimate = step.estimate
        if centre and isinstance(estimate, Estimate) and estimate.shape == centre.shape:
            estimate = (
                estimate + centre if isinstance(estimate, LowRank) else estimate + centre.to_dense()
            )
        yield Step(estimate, iteration, step.time)
    if empty:
        raise BadEstimate("iterate() yielded nothing: it must yield at least one estimate")
    limit = getattr(solver, "max_iter", None)
    if hasattr(solver, "tol") and isinstance(limit, int) and iteration >= limit > _FEW_ITERATIONS:
        warnings.warn(f"stopped at max_iter={limit}, perhaps short of tol", stacklevel=1)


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
    own = np.array(array, np.float64, order="C")
    if not np.isfinite(own).all() or np.ma.is_masked(array):
        raise Diverged("an estimate held NaN or infinity")
    return own


def answer(solver: Completer, task: Task) -> LowRank:
    """Run the solver to its end."""
    for step in steps(solver, task):
        estimate = checked_copy(step.estimate, task.observed.shape)
    return estimate if isinstance(estimate, LowRank) else LowRank.of_dense(estimate)
