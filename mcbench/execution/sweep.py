"""One command's sweep: a plan goes in, and results come out, each trial kept as it finishes."""

import logging
import platform
import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version

from mcbench.analysis.sample_sizes import sample_size_warnings
from mcbench.analysis.statistics import time_to_success
from mcbench.core import machine
from mcbench.core.progress import progress_bar
from mcbench.core.records import Result, Status, Trial, Tuning
from mcbench.core.redaction import redact
from mcbench.execution import idle_worker, local, resuming, saving
from mcbench.planning.job import Job
from mcbench.planning.plan import Plan
from mcbench.store.delivery import recover
from mcbench.store.environment import mlflow_settings
from mcbench.store.ledger import Ledger
from mcbench.store.reading import Earlier, earlier_runs
from mcbench.store.store import Store

log = logging.getLogger("mcbench")

Runner = Callable[[local.Work, local.Keep], None]

_LOGGED_VERSIONS = ("mcbench", "numpy", "scipy", "numba", "mlflow", "hydra-core")
_DELIVERY_SECONDS = 1.0


def new_sweep_id() -> str:
    """Return an ID by which later sweeps sort later."""
    now = datetime.now(UTC)
    return f"{now:%Y%m%d-%H%M%S}-{now.microsecond // 1000:03}-{secrets.token_hex(2)}"


def provenance(command: str) -> dict[str, str]:
    tags = {f"version.{name}": version(name) for name in _LOGGED_VERSIONS}
    tags |= {"version.python": platform.python_version(), "command": command}
    return tags | {"machine": machine.hardware(), "host": platform.node()}


class Sweep:
    """`results` holds what has finished, without the curves, also after an interruption.

    `is_one_of_many` says that this process may well run other sweeps, which can share a worker.
    """

    runs_every_trial = True
    """False where a configuration's `trials` is only the most that it may need."""

    def __init__(self, plan: Plan, command: str, *, is_one_of_many: bool = False) -> None:
        self.plan = plan
        self.command = command
        self.id = new_sweep_id()
        tags = provenance(command)
        self._heads = [replace(cell.result, sweep=self.id, tags=tags) for cell in plan.cells]
        self._trials: list[dict[int, Trial]] = [{} for _ in plan.cells]
        self._earlier: dict[int, Sequence[Earlier]] = {}
        self._lock = threading.Lock()
        self._shares_worker = is_one_of_many and all(
            idle_worker.runs_only_our_code(cell.job) for cell in plan.cells
        )

    @property
    def results(self) -> list[Result]:
        return [self._result(place) for place, trials in enumerate(self._trials) if trials]

    def run(self, runner: Runner | None = None) -> None:
        """Run every trial that is missing, through `runner` or else on this machine."""
        config = self.plan.config
        if config.save is not None:
            saving.prepare_folder(config.save)
        if runner:
            self._run_with(runner)
        else:
            with local.runner(config, shares_worker=self._shares_worker) as on_this_machine:
                self._run_with(on_this_machine)
        for warning in sample_size_warnings(self.results):
            log.warning("%s", warning)

    @mlflow_settings()
    def _run_with(self, runner: Runner) -> None:
        plan = self.plan
        store = Store.for_writing(plan.tracking.uri, plan.tracking.experiment)
        recover(store)
        earlier = earlier_runs(store, self._heads) if plan.config.resume else {}
        total = sum(cell.job.config.trials for cell in plan.cells)
        bar = progress_bar(total if self.runs_every_trial else None, "trial")
        with closing(Ledger(store, self.id)) as self._ledger, bar as self._bar:
            reused = sum(
                self._begin(place, earlier.get(head.key, ()))
                for place, head in enumerate(self._heads)
            )
            if reused:
                share = f"{reused} of {total}" if self.runs_every_trial else reused
                log.info("reusing %s trials", share)
            runner(self._work(), self._keep)

    def _result(self, place: int) -> Result:
        trials = self._trials[place].copy()  # Another thread may be adding to it.
        return replace(
            self._heads[place], trials=tuple(trials[number] for number in sorted(trials))
        )

    def _begin(self, place: int, earlier: Sequence[Earlier]) -> int:
        """Enter the trials that need not run, and return how many are from earlier sweeps."""
        cell, trials = self.plan.cells[place], self._trials[place]
        if cell.impossible:
            for number in range(cell.job.config.trials):
                trials[number] = Trial(number, Status.SKIPPED, cell.impossible)
        else:
            trials |= resuming.reusable_trials(earlier, cell.job.config)
        self._earlier[place] = earlier
        result = self._result(place)
        self._ledger.begin(place, result, resuming.continued_run(earlier, result))
        self._bar.update(len(trials))
        return 0 if cell.impossible else len(trials)

    def _end_early(self, place: int) -> None:
        """Store a configuration that needs no more trials, as having asked for those it has."""
        result = self._ledger.unfinished(place)
        if result is None or not result.trials:
            return
        settings = {**result.execution.settings, "trials": len(result.trials)}
        result = replace(result, execution=replace(result.execution, settings=settings))
        earlier = resuming.continued_run(self._earlier[place], result)
        delivery = self._ledger.begin(place, result, earlier)
        if delivery:
            delivery.wait(_DELIVERY_SECONDS)

    def _work(self) -> Iterator[tuple[int, Job] | None]:
        """If a configuration is tuned once, one trial does that and the others wait for it."""
        waiting: dict[int, list[int]] = {}
        for place, cell in enumerate(self.plan.cells):
            missing = [n for n in range(cell.job.config.trials) if n not in self._trials[place]]
            if missing and cell.job.tunes_once and not self._tuning(place):
                if self._bar.disable:
                    log.info("tuning %s", self._heads[place].name)
                yield place, replace(cell.job, number=missing.pop(0))
            waiting[place] = missing
            yield from self._no_longer_waiting(waiting)
        while waiting:
            yield None
            yield from self._no_longer_waiting(waiting)

    def _no_longer_waiting(self, waiting: dict[int, list[int]]) -> Iterator[tuple[int, Job]]:
        for place in list(waiting):
            job = self.plan.cells[place].job
            if job.tunes_once and waiting[place]:
                job = replace(job, tuning=self._tuning(place))
                if job.tuning is None:
                    continue
            for number in waiting.pop(place):
                yield place, replace(job, number=number)

    def _tuning(self, place: int) -> Tuning | None:
        with self._lock:
            return next((each.tuning for each in self._trials[place].values() if each.tuning), None)

    def _keep(self, place: int, trial: Trial) -> None:
        head, config = self._heads[place], self.plan.config
        jobs = config.jobs if config.isolate else 1
        trial = replace(trial, message=redact(trial.message), jobs=jobs)
        with self._lock:
            if trial.number in self._trials[place]:  # A launcher ran it a second time.
                return
            self._trials[place][trial.number] = _without_curve(trial, head.setting("success"))
            delivery = self._ledger.add(place, trial)
            self._bar.set_description(head.solver.label, refresh=False)
            self._bar.update()
        if delivery:
            if self._bar.disable and self.runs_every_trial:
                log.info("[%d/%d] %s", place + 1, len(self._heads), head.name)
            # Waiting keeps the logging from competing with the next trial's clock.
            delivery.wait(_DELIVERY_SECONDS)


def _without_curve(trial: Trial, success: float) -> Trial:
    """Keep only the point that the summary needs. A million whole curves would fill the memory."""
    reached = {"time_s": [time_to_success(trial, success)], "rel_error": [0.0]}
    return replace(trial, curve=reached, pictures={})
