"""Telling outliers from the other entries by a robust fit's residuals, and fitting the others."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from mcbench import LowRank, Stop, Task
from mcbench.linalg import Observed
from mcbench_plugins._annealing import one_more, warm_start
from mcbench_plugins._outliers import settled_on
from mcbench_plugins._stopping import Iterates
from mcbench_plugins._units import in_safe_units

_OUTLIER_MEDIANS = 6  # For normal noise, this many median residuals are four deviations.
_ROUNDING = 1e-15
_WORTH_A_ROUND = 0.8  # A round that leaves more of the median residual than this is the last.


def usual_size(observed: Observed) -> float:
    """Return the median size of the entries that are not 0."""
    return float(np.median(np.abs(observed.values[observed.values != 0])))


def median_residual(observed: Observed, estimate: LowRank) -> float:
    return float(np.median(np.abs(observed.minus(estimate).values)))


def missed_entries(observed: Observed, estimate: LowRank, tol: float) -> Observed:
    """Return the entries that the estimate does not fit.

    Those are off by about the usual size of an entry. So a miss is a residual beyond the geometric
    mean of that and the median residual, which counts as no less than `tol` allows.
    """
    sizes = np.abs(observed.minus(estimate).values)
    size = usual_size(observed)
    median = max(float(np.median(sizes)), tol * size, _ROUNDING * size)
    return observed.select(sizes > max(_OUTLIER_MEDIANS * median, math.sqrt(median * size)))


def lost_lines(observed: Observed, estimate: LowRank, tol: float) -> int:
    """Count the rows and columns whose fit most of their entries do not agree with.

    Even a wrong row fits as many of its entries as the rank.
    """
    misses = missed_entries(observed, estimate, tol).mask
    lost = 0
    for counts, missed in (
        (observed.mask.row_counts, misses.row_counts),
        (observed.mask.col_counts, misses.col_counts),
    ):
        fitted = counts - missed
        lost += int(np.sum((missed > fitted) | ((missed > 0) & (fitted <= estimate.rank))))
    return lost


def refitted(
    task: Task, estimate: LowRank, tol: float
) -> Generator[LowRank, None, tuple[LowRank, Stop]]:
    """Fit the entries that have small residuals, and choose them anew while that helps.

    An estimate of less than the task's rank gains a direction in each round.
    Returns the last estimate, and the reason for stopping.
    """
    observed = task.observed
    before = math.inf
    while True:
        sizes = np.abs(observed.minus(estimate).values)
        median = float(np.median(sizes))
        # A row or column that lags behind the others must not lose its good entries.
        usual = np.maximum(line_medians(observed.rows, sizes), line_medians(observed.cols, sizes))
        kept = observed.select(sizes <= _OUTLIER_MEDIANS * np.maximum(usual, median))
        residual_norm = kept.minus(estimate).norm()
        if residual_norm <= 0.1 * tol * kept.norm():
            return estimate, Stop.CONVERGED
        if median >= _WORTH_A_ROUND * before:
            return estimate, settled_on(kept, task, residual_norm)
        before = median if estimate.rank == task.rank else math.inf
        steps = in_safe_units(_settling, replace(task, observed=kept), estimate)
        for estimate in steps:
            yield estimate


def line_medians(lines: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For each entry, the lower median of the sizes in its row, or in its column."""
    counts = np.bincount(lines)
    middles = np.cumsum(counts) - counts + (counts - 1) // 2
    return sizes[np.lexsort((sizes, lines))][middles[lines]]


def _settling(task: Task, start: LowRank | None) -> Iterates[LowRank]:
    assert start
    descent = warm_start(task, start) if start.rank == task.rank else one_more(task, start)
    yield from descent.settle(change=1e-3, max_steps=50)
    return Stop.FINISHED
