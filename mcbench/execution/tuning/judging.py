"""How well some settings did in their tuning runs, as one number for the search to minimise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from mcbench.analysis import statistics
from mcbench.analysis.objective import has_estimate, has_full_costs
from mcbench.core.records import Trial
from mcbench.planning.job import Job

_SMALLEST = 1e-300
_WIDEST_LOG = 3000  # This is over twice the logarithm of any float divided by `_SMALLEST`.


@dataclass(frozen=True)
class Criterion:
    """What tuning minimises.

    Attributes
    ----------
    name
        A metric or a cost.
    success
        If given, settings that reconstruct more of the instances to this error come first.
    then_iterations
        Settings that reconstruct them all are ordered by their iterations. Their errors would only
        show where each happened to stop, and their times would not give the same choice twice.
    """

    name: str
    higher_is_better: bool = False
    success: float | None = None
    then_iterations: bool = False

    @classmethod
    def of(cls, job: Job, has_truth: bool) -> "Criterion":
        """Return the job's `objective`, or else the rule for runs with or without a truth."""
        name = job.config.objective or (job.source.objective if has_truth else None)
        if name in statistics.COSTS:
            return cls(name, success=job.config.success if has_truth else None)
        if name is not None:
            (metric,) = (metric for metric in job.metrics if metric.name == name)
            return cls(name, bool(metric.higher_is_better))
        return cls.usual(job, has_truth)

    @classmethod
    def usual(cls, job: Job, has_truth: bool) -> "Criterion":
        """Return the rule for a job that names no `objective`."""
        if has_truth:
            return cls("rel_error", success=job.config.success, then_iterations=True)
        return cls("test_rmse")

    def is_measured_in(self, run: Trial) -> bool:
        """A metric may not apply, as one that needs the truth does not to validation entries."""
        return self.name in (*statistics.COSTS, *run.scores, *run.not_finite)

    def misses(self, runs: Sequence[Trial]) -> int:
        """Count the runs that did not reconstruct, or if none has to, those that failed."""
        if self.success is None:
            return self._failures(runs)
        return sum(not statistics.reconstructed(run, self.success) for run in runs)

    def loss(self, runs: Sequence[Trial]) -> float:
        """Return a number that orders settings by their misses, their failures and their mean."""
        deciding = self
        has_iterations = all(run.iterations is not None for run in runs)
        if self.then_iterations and has_iterations and not self.misses(runs):
            deciding = replace(self, name="iterations")
        mean = deciding._mean(runs) or 0.0
        if self.higher_is_better:
            mean = -mean
        return (len(runs) + 1) * self.misses(runs) + self._failures(runs) + _within_a_half(mean)

    def figures(self, runs: Sequence[Trial]) -> dict[str, float]:
        """Return what the record keeps of these runs. A mean that failures would bias is absent."""
        figures = {}
        if self.success is not None:
            figures["reconstruction_rate"] = 1 - self.misses(runs) / len(runs)
        for name in (self.name, "iterations") if self.then_iterations else (self.name,):
            part = replace(self, name=name)
            mean = part._mean(runs)
            if mean is not None and not part._failures(runs):
                figures[name] = mean
        return figures

    def _failures(self, runs: Sequence[Trial]) -> int:
        return sum(self._value(run) is None for run in runs)

    def _mean(self, runs: Sequence[Trial]) -> float | None:
        values = [value for value in map(self._value, runs) if value is not None]
        return fmean(values) if values else None

    def _value(self, run: Trial) -> float | None:
        if self.name in statistics.COSTS:
            return statistics.costs(run).get(self.name) if has_full_costs(run) else None
        return run.scores.get(self.name) if has_estimate(run) else None


def _within_a_half(value: float) -> float:
    """Map all numbers to between -1/2 and 1/2, in order, and with ten digits kept at any size."""
    size = math.log(abs(value) + _SMALLEST) - math.log(_SMALLEST)
    return math.copysign(size / _WIDEST_LOG, value)
