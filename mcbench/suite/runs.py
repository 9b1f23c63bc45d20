"""What the suite keeps of one trial, and the points that it earns."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mcbench.analysis import statistics
from mcbench.analysis.objective import has_estimate
from mcbench.core.records import Status, Trial
from mcbench.suite.definition import TIME, Case

SLOWNESS = "machine_slowness"
"""The fact of a trial that says how many of its seconds make one on the reference machine."""

Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]

_DIGITS = 6
_LATE_SECONDS = 1.0  # By then a worker would have been killed.
_LEAST = 1e-300  # A value of 0 has no logarithm.


@dataclass(frozen=True)
class Run:
    """One trial of the suite. Its times are in the reference machine's seconds.

    Attributes
    ----------
    error
        The case's metric for the last estimate, or the relative error where the metric is a time.
        It is None if there was no estimate.
    reached
        When the relative error came within `success`, if the last estimate is within it too.
    slowness
        The anchors' time on the machine that ran it, over their reference time.
    wall_seconds
        The harness's clock, if the solver reported its times itself.
    tuned
        The settings that tuning chose. A tuning for speed in which no try reconstructs has only
        found the quickest way to fail, and chooses none.
    reason
        Why the solver declined, or the kind of error that it raised.
    """

    status: Status
    error: Amount | None = None
    seconds: Amount = 0.0
    reached: Amount | None = None
    iterations: int | None = None
    stop_reason: str | None = None
    slowness: Amount = 1.0
    wall_seconds: Amount | None = None
    tuned: dict[str, Any] | None = None
    reason: str = ""

    @classmethod
    def of(cls, trial: Trial, case: Case) -> "Run":
        slowness = trial.facts[SLOWNESS]
        metric = "rel_error" if case.metric == TIME else case.metric
        error = _error_in_time(trial, metric, case.settings["timeout"] * slowness)
        reached = None
        if case.metric == TIME and error is not None and error <= case.success:
            in_time = replace(trial, status=Status.OK)  # It may have gone on past the limit.
            reached = _rounded(statistics.time_to_success(in_time, case.success) / slowness)
        return cls(
            trial.status,
            error=None if error is None else _rounded(error),
            seconds=_rounded(trial.time_s / slowness),
            reached=reached,
            iterations=trial.iterations,
            slowness=slowness,
            stop_reason=trial.stop_reason,
            wall_seconds=_rounded((trial.wall_time_s or 0) / slowness) if trial.own_time else None,
            tuned=_tuned_settings(trial, case),
            reason=_reason(trial),
        )

    @property
    def own_time(self) -> bool:
        return self.wall_seconds is not None

    def value(self, case: Case) -> float:
        """Return what the case measures, which is infinite for a failure."""
        value = self.reached if case.metric == TIME else self.error
        return np.inf if value is None else value

    def reconstructs(self, case: Case) -> bool:
        """A solver that ran out of time is judged by its last estimate, as for any other error."""
        return self.value(case) <= case.success


def points(case: Case, values: Any) -> np.ndarray:
    """Return from 0 to 100 for each value, on a logarithmic scale between the case's marks."""
    worst, best = case.marks
    ratios = np.maximum(values, _LEAST) / worst
    return 100 * np.clip(np.log(ratios) / np.log(best / worst), 0, 1)


def _error_in_time(trial: Trial, metric: str, budget: float) -> float | None:
    """With `isolate=false` nothing kills a trial, so an estimate may come at any time."""
    if not has_estimate(trial):
        return None
    deadline = budget + _LATE_SECONDS
    if (trial.wall_time_s or 0) <= deadline:
        return trial.scores.get(metric)
    times = trial.curve.get("wall_time_s") or trial.curve.get("time_s", [])
    points_of_curve = zip(times, trial.curve.get(metric, ()), strict=False)
    in_time = [error for time, error in points_of_curve if time <= deadline]
    return in_time[-1] if in_time else None


def _tuned_settings(trial: Trial, case: Case) -> dict[str, Any] | None:
    tuning = trial.tuning
    if tuning is None or (case.metric == TIME and not tuning.at_best.get("reconstruction_rate")):
        return None
    return tuning.settings


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _reason(trial: Trial) -> str:
    """An entry is public, so it leaves out an error's text, which may have the user's paths."""
    first_line = trial.message.partition("\n")[0]
    if trial.status == Status.SKIPPED:
        return first_line
    if trial.status == Status.ERROR:
        return first_line.partition(":")[0]
    return ""
