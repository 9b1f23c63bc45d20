"""From a solver's runs on a track to its score. No other solver's runs take part."""

import math
from dataclasses import dataclass
from functools import cache
from statistics import fmean, geometric_mean, median

import numpy as np

from mcbench.core.records import Status
from mcbench.core.seeds import stream
from mcbench.suite.definition import Case, Size, Track
from mcbench.suite.procedure import Counted, Known, follow, passes
from mcbench.suite.runs import Run, points

_RESAMPLES = 2000
_ENDS_OF_INTERVAL = (2.5, 97.5)
_LEAST_SECONDS = 1e-6  # A solver that reports its own time may say 0.


@dataclass(frozen=True)
class CaseScore:
    """How a solver did in one case.

    Attributes
    ----------
    figure
        The threshold, or the median or pooled value of the metric. It is None after failures.
    counted
        The runs behind it. There are none if the solver was spared the case.
    """

    case: Case
    points: float
    figure: float | None
    counted: Counted

    @property
    def runs(self) -> list[Run]:
        return [run for runs in self.counted.values() for run in runs]

    @property
    def is_declined(self) -> bool:
        return bool(self.runs) and all(run.status == Status.SKIPPED for run in self.runs)

    @property
    def timeouts(self) -> int:
        """How many trials ran out of time, where more of it might have earned more."""
        stopped = [run for run in self.runs if run.status == Status.TIMEOUT]
        return sum(not (self.case.ladder and run.reconstructs(self.case)) for run in stopped)

    @property
    def seconds(self) -> float | None:
        """The median time of a trial: on a ladder, that of its easiest rung."""
        easiest = self.counted.get(self.case.rungs[0], ())
        times = [run.seconds for run in easiest if run.status != Status.SKIPPED]
        return median(times) if times else None


@dataclass(frozen=True)
class Score:
    """A track's points from 0 to 100, with a 95% bootstrap interval over each case's instances."""

    points: float
    low: float
    high: float
    cases: tuple[CaseScore, ...]

    @property
    def is_entered(self) -> bool:
        """False if the solver declined all that it was offered."""
        return not all(each.is_declined for each in self.cases if each.runs)

    @property
    def seconds(self) -> float | None:
        """The geometric mean over the cases of a trial's time."""
        times = [each.seconds for each in self.cases if each.seconds is not None]
        return geometric_mean(max(time, _LEAST_SECONDS) for time in times) if times else None

    @property
    def is_self_timed(self) -> bool:
        return any(run.own_time for each in self.cases for run in each.runs)


def score_of(track: Track, size: Size, known: Known) -> Score | None:
    """Return the mean of the cases' points, or None if some trials have yet to run."""
    progress = follow(track, size, known)
    if progress.needs:
        return None
    cases = []
    resampled = []
    for case in track.cases_in(size):
        counted = progress.counted.get(case.name, {})
        values = _of_each_instance(case, counted)
        earned = float(_points_of_samples(case, values[None, :])[0])
        cases.append(CaseScore(case, earned, _figure(case, counted), counted))
        resampled.append(_points_of_samples(case, values[_resamples(case.name, len(values))]))
    low, high = np.percentile(np.mean(resampled, axis=0), _ENDS_OF_INTERVAL)
    return Score(fmean(each.points for each in cases), float(low), float(high), tuple(cases))


def _of_each_instance(case: Case, counted: Counted) -> np.ndarray:
    """Return each trial's points or, if the case pools its trials, each one's value."""
    if not case.ladder:
        values = np.array([run.value(case) for run in counted.get(None, ())] or [np.inf])
        return values if case.pooling == "rms" else points(case, values)

    # Trials of one number have the same matrix on every rung, so they are resampled together.
    # A rung above the threshold has one trial, which stands for all.
    trials = max(map(len, counted.values()), default=1)
    passed = np.zeros(trials)
    for runs in counted.values():
        passed += [run.reconstructs(case) for run in runs]
    return 100 * passed / len(case.ladder)


def _points_of_samples(case: Case, samples: np.ndarray) -> np.ndarray:
    """Each row is a sample of the instances."""
    if case.pooling != "rms":
        return samples.mean(axis=1)
    has_value = np.isfinite(samples)
    with np.errstate(over="ignore"):
        squares = (np.where(has_value, samples, 0.0) ** 2).sum(axis=1)
    pooled = np.sqrt(squares / np.maximum(has_value.sum(axis=1), 1))
    return has_value.mean(axis=1) * points(case, pooled)


@cache
def _resamples(case: str, trials: int) -> np.ndarray:
    return stream("bootstrap", case, trials).integers(trials, size=(_RESAMPLES, trials))


def _figure(case: Case, counted: Counted) -> float | None:
    if case.ladder:
        passed = [rung for rung, runs in counted.items() if rung and passes(case, runs)]
        return min(passed, default=None)
    values = [run.value(case) for run in counted.get(None, ())]
    finite = [value for value in values if math.isfinite(value)]
    if not finite:
        return None
    if case.pooling == "rms":
        return math.hypot(*finite) / math.sqrt(len(finite))
    # The median of all the trials, so that failures can only make it worse.
    middle = median(values)
    return middle if math.isfinite(middle) else None
