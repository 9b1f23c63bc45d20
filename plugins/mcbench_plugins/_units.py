"""Scaling for the algorithms whose published defaults are absolute numbers."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mcbench import Decline, LowRank, Stop, Task
from mcbench_plugins._stopping import Iterates, mapped

_USUAL_RANK = 10  # Most of the authors' experiments have this rank.


def unit(task: Task) -> float:
    """Dividing by this gives the entries the mean square r that Gaussian factors give them.

    The authors chose their defaults on such matrices. With no rank, r is taken as 10.
    """
    observed = task.observed
    if not observed.norm():
        return 1.0
    rank = task.rank or _USUAL_RANK
    return observed.norm() / (len(observed) * rank) ** 0.5


def decline_extreme_sizes(task: Task) -> None:
    """Decline entries whose squares are beyond double precision."""
    with np.errstate(over="ignore"):
        norm = task.observed.norm()
    if not math.isfinite(norm) or (norm == 0 and task.observed.values.any()):
        raise Decline(
            "the squares of the entries leave the range of double precision: rescale them"
        )


def noise_norm(task: Task) -> float:
    """About the spectral norm of the noise on the observed entries; 0 if there is none known."""
    m, n = task.observed.shape
    return (m**0.5 + n**0.5) * task.observed.fraction**0.5 * (task.noise_std or 0)


def rescaled(task: Task, scale: float) -> Task:
    """The task in units of `scale`."""
    noise_std = None if task.noise_std is None else task.noise_std / scale
    return replace(task, observed=task.observed * (1 / scale), noise_std=noise_std)


def in_safe_units(
    solve: Callable[[Task, LowRank | None], Iterates[LowRank]], task: Task, start: LowRank | None
) -> Iterates[LowRank]:
    """Call `solve`, rescaling entries whose powers would leave the range of single precision."""
    if not task.observed.norm():
        yield LowRank.zeros(task.observed.shape)
        return Stop.CONVERGED
    scale = unit(task)
    if 1e-4 < scale < 1e4:
        return (yield from solve(task, start))

    def times(factor: float, estimate: LowRank) -> LowRank:
        return factor * LowRank(estimate.left.astype(float), estimate.right)

    estimates = solve(rescaled(task, scale), times(1 / scale, start) if start else None)
    return (yield from mapped(lambda estimate: times(scale, estimate), estimates))
