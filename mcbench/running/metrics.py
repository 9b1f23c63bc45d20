"""The built-in scores."""

import math

import numpy as np

from mcbench.hookspecs import hookimpl
from mcbench.linalg import LowRank
from mcbench.problems.base import Instance, Metric


class RelativeError(Metric):
    """|M - X| / |M| over the whole matrix, in the Frobenius norm."""

    name = "rel_error"
    on_curve = True

    def measure(self, instance: Instance, estimate: LowRank | np.ndarray) -> float | None:
        return instance.error(estimate) / (float(np.linalg.norm(instance.truth.s)) or 1.0)


class RootMeanSquareError(Metric):
    """|M - X| / sqrt(mn)."""

    name = "rmse"
    on_curve = True

    def measure(self, instance: Instance, estimate: LowRank | np.ndarray) -> float | None:
        return instance.error(estimate) / math.sqrt(math.prod(estimate.shape))


class FitError(Metric):
    """The relative residual on the observed entries."""

    name = "fit_error"
    on_curve = True

    def measure(self, instance: Instance, estimate: LowRank | np.ndarray) -> float | None:
        observed = instance.observed
        if isinstance(estimate, LowRank):
            residual = observed.minus(estimate).norm()
        else:
            residual = float(
                np.linalg.norm(observed.values - estimate[observed.rows, observed.cols])
            )
        return residual / (observed.norm() or 1.0)


@hookimpl
def mcbench_metrics() -> list[type[Metric]]:
    return [RelativeError, RootMeanSquareError, FitError]
