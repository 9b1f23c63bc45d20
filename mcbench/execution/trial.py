"""Running one trial in this process: draw the instance, time the solver, score its estimates."""

import base64
import math
import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from time import perf_counter

from mcbench.completer import Decline, Step, Stop
from mcbench.core import machine
from mcbench.core.driving import Run, StepWithIntervals
from mcbench.core.errors import BadEstimate, Diverged, describe_with_line
from mcbench.core.estimates import AnyEstimate, Intervals, is_model, snapshot
from mcbench.core.records import Status, Trial
from mcbench.core.registry import NAME
from mcbench.core.seeds import stream
from mcbench.execution import saving
from mcbench.execution.clock import Clock
from mcbench.execution.curves import Progress, as_curves
from mcbench.execution.events import Drawn, Event, Point, Report
from mcbench.execution.leftovers import restored_settings, seed_global_streams
from mcbench.execution.scoring import score, score_intervals
from mcbench.execution.stop_reason import inferred_stop, reason_of_failure
from mcbench.execution.telling import signal_rank, told_task
from mcbench.execution.wrapping import wrapped_solver
from mcbench.linalg.threads import use_threads
from mcbench.planning.job import Job
from mcbench.problems.instance import Instance, checksum

WarmUp = Callable[[Job, Instance, Report], None]

# After the first few iterates, scoring may take one second plus this share of the solver's time.
_ALWAYS_SCORED = 11
_SCORING_SHARE = 0.25
# With no need of a curve it may take only this share, so that a killed trial has a recent score.
_LEAST_SCORING_SHARE = 0.02
_SLOW_SECONDS = 0.5  # Predictions that take this long, and longer than the fit, earn a warning.
_MOST_WARNINGS = 3
_LONGEST_WARNING = 500
_UNREMARKABLE_WARNINGS = DeprecationWarning, ResourceWarning, ImportWarning


class BadInstance(Exception):
    """The problem failed to draw an instance, or drew one that cannot be used."""


def run_trial(job: Job, report: Report, warm_up: WarmUp | None = None) -> Trial:
    """Return the record of one trial, however it ends. `warm_up` runs before the clock starts."""
    with (
        restored_settings(),
        warnings.catch_warnings(record=True, action="default") as caught,
        use_threads(job.config.threads),
    ):
        trial = _Attempt(job, report).run(warm_up)
    texts = dict.fromkeys(
        str(warning.message)[:_LONGEST_WARNING]
        for warning in caught
        if not issubclass(warning.category, _UNREMARKABLE_WARNINGS)
    )
    message = "\n".join([trial.message, *list(texts)[:_MOST_WARNINGS]])
    return replace(trial, message=message.strip("\n"))


def _outcome_of(error: BaseException) -> tuple[Status, str]:
    if isinstance(error, Decline):
        return Status.SKIPPED, str(error)
    if isinstance(error, Diverged):
        return Status.DIVERGED, str(error)
    if isinstance(error, MemoryError):
        return Status.MEMORY, describe_with_line(error)
    if isinstance(error, BadEstimate | BadInstance):
        return Status.ERROR, str(error)
    return Status.ERROR, describe_with_line(error)


class _Attempt:
    """The state of a trial, which outlives an exception in the solver."""

    _instance: Instance

    def __init__(self, job: Job, report: Report) -> None:
        self._job = job
        self._report = report
        self._progress = Progress(job.number)
        self._clock = Clock("solving", report)
        self._save_as = job.save_as and f"{job.save_as}-trial{job.number}"
        self._stop: Stop | None = None
        self._last_estimate: AnyEstimate | None = None
        self._intervals: Intervals | None = None
        self._unscored: Point | None = None
        self._peak_while_drawing = 0.0
        self._metric_names = {metric.name for metric in job.metrics}
        self._on_curve = [
            metric for metric in job.metrics if metric.on_curve or metric.name == job.sole_metric
        ]
        self._last_scoring_seconds = 0.0

    def run(self, warm_up: WarmUp | None) -> Trial:
        machine.reset_peak_memory()
        try:
            self._draw()
            if warm_up:
                self._peak_while_drawing = machine.peak_memory_mb()
                warm_up(self._job, self._instance, self._report)
                machine.reset_peak_memory()  # The warm-up's memory is not the trial's.
            status, message = self._solve()
        except (Exception, SystemExit) as error:
            status, message = _outcome_of(error)
        try:
            final_scores = self._final_scores()
        except (Diverged, BadEstimate, MemoryError) as error:
            final_scores = {}
            self._last_estimate = None
            if status in (Status.OK, Status.TIMEOUT):  # Otherwise the first cause stands.
                status, message = _outcome_of(error)
        trial = self._progress.trial(status, message, self._clock.seconds, final_scores)
        for name, value in trial.not_finite.items():
            warnings.warn(f"the metric {name} is {value}", stacklevel=1)
        trial = replace(
            trial,
            stop_reason=self._stop_reason(trial),
            peak_memory_mb=max(machine.peak_memory_mb(), self._peak_while_drawing),
        )
        if self._last_estimate is None:
            return trial
        if self._save_as:
            saving.save_estimate(
                self._save_as, self._instance, self._last_estimate, self._intervals
            )
        return replace(trial, pictures=self._pictures(self._last_estimate))

    def _note(self, event: Event) -> None:
        self._progress.note(event)
        self._report(event)

    def _draw(self) -> None:
        job = self._job
        self._clock.announce(running=False)
        seed_global_streams(stream("global", job.config.seed, job.number))
        try:
            instance = job.source.draw(job.config.seed, job.number)
            _check_against_source(instance, job)
            facts = {name: float(value) for name, value in job.source.facts(instance).items()}
            for name in facts:
                if not NAME.fullmatch(name):
                    raise ValueError(f"a fact cannot be called {name!r}: use letters, digits and _")
        except (MemoryError, Decline):
            raise
        except Exception as error:
            cause = describe_with_line(error)
            raise BadInstance(f"the instance is refused: {cause}") from error
        facts = {name: value for name, value in facts.items() if math.isfinite(value)}
        facts["observed_entries"] = len(instance.observed)
        if instance.held_out is not None:
            facts["held_out_entries"] = len(instance.held_out)
        self._instance = instance
        if self._save_as:  # This comes first, so that it is there even if the solver crashes.
            saving.save_instance(self._save_as, instance)
        self._note(Drawn(facts, checksum(instance), self._save_as))
        if not len(instance.observed):
            raise Decline("no entry was observed: raise eps")

    def _solve(self) -> tuple[Status, str]:
        job, clock = self._job, self._clock
        timeout = job.config.timeout or math.inf
        rng = stream("solver", job.config.seed, job.number)
        run = Run(wrapped_solver(job), told_task(job.config, self._instance, job.rank, rng))
        scoring_seconds = copying_seconds = 0.0
        with closing(iter(run)) as steps, clock.running():
            for count, step in enumerate(steps, 1):
                clock.stop()
                stopped_at = perf_counter()
                self._keep(step)
                if count <= _ALWAYS_SCORED or scoring_seconds <= self._scoring_allowance():
                    clock.announce(running=False)
                    self._score_last()
                    clock.announce(running=True)
                    scoring_seconds += perf_counter() - stopped_at
                else:
                    # This counts towards the limit, or else a solver that yields without working
                    # would never run out of time.
                    copying_seconds += perf_counter() - stopped_at
                if clock.seconds + copying_seconds > timeout:
                    return Status.TIMEOUT, f"stopped at timeout={timeout:g}"
                clock.start()
        if clock.seconds > timeout:
            return Status.TIMEOUT, f"returned after timeout={timeout:g}"
        self._stop = run.stop
        return Status.OK, ""

    def _scoring_allowance(self) -> float:
        if self._job.sole_metric is None:
            return 1 + _SCORING_SHARE * self._clock.seconds
        return _LEAST_SCORING_SHARE * self._clock.seconds

    def _keep(self, step: Step) -> None:
        self._last_estimate = snapshot(step.estimate)
        if isinstance(step, StepWithIntervals):
            self._intervals = step.intervals
        diagnostics = as_curves(step.diagnostics or {}, self._metric_names)
        self._unscored = Point(step.iteration, self._clock.seconds, step.time, diagnostics)

    def _score_last(self) -> None:
        point, self._unscored = self._unscored, None
        if point is None or self._last_estimate is None:
            return
        began = perf_counter()
        scores = score(self._on_curve, self._instance, self._last_estimate)
        self._last_scoring_seconds = perf_counter() - began
        self._note(replace(point, scores=scores))

    def _final_scores(self) -> dict[str, float]:
        self._clock.announce(running=False)
        self._score_last()
        if self._last_estimate is None:
            return {}
        predicting = self._last_scoring_seconds
        if is_model(self._last_estimate) and predicting > max(self._clock.seconds, _SLOW_SECONDS):
            warnings.warn(
                f"its answer took {predicting:.2g} s to predict, which time_s leaves out",
                stacklevel=1,
            )
        traced = {metric.name for metric in self._on_curve}
        at_the_end = [metric for metric in self._job.metrics if metric.name not in traced]
        scores = score(at_the_end, self._instance, self._last_estimate)
        if self._intervals:
            scores |= score_intervals(self._job.metrics, self._instance, self._intervals)
        return scores

    def _stop_reason(self, trial: Trial) -> str | None:
        if trial.status != Status.OK:
            return reason_of_failure(trial.status)
        rank = signal_rank(self._job.config, self._job.rank)
        return str(self._stop or inferred_stop(self._job.solver, trial, self._instance, rank))

    def _pictures(self, estimate: AnyEstimate) -> dict[str, str]:
        if self._job.number > 0:
            return {}
        try:
            pictures = self._job.source.pictures(self._instance, estimate)
        except Exception as error:
            warnings.warn(f"no pictures were made: {describe_with_line(error)}", stacklevel=1)
            return {}
        return {title: base64.b64encode(png).decode() for title, png in pictures.items()}


def _check_against_source(instance: Instance, job: Job) -> None:
    source = job.source
    if not isinstance(instance, Instance):
        raise TypeError(f"draw() returned {type(instance).__name__}, and not an Instance")
    if instance.observed.shape != tuple(source.shape):
        raise ValueError(f"it drew a matrix of shape {instance.observed.shape}, not {source.shape}")
    if source.goal == "recover" and instance.truth is None:
        raise ValueError('its instance has no truth to recover: give one, or set goal = "predict"')
