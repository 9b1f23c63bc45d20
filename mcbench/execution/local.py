"""Running a sweep's jobs on this machine: in workers, or with `isolate=false` in this process."""

import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, closing, nullcontext, redirect_stdout, suppress
from dataclasses import replace

from mcbench.core import machine
from mcbench.core.keys import Config
from mcbench.core.records import Trial
from mcbench.execution import idle_worker, suspension
from mcbench.execution.leftovers import own_threads
from mcbench.execution.stages import whole_trial
from mcbench.execution.supervisor import Stopped, Supervisor
from mcbench.planning.job import Job

Work = Iterable[tuple[int, Job] | None]
"""Each job, with its configuration's place in the sweep. None means to wait for a running one."""
Keep = Callable[[int, Trial], None]
"""Takes a finished trial, with that place. Several threads may call it."""

_WAIT_SECONDS = 0.05


def runner(
    config: Config, *, shares_worker: bool = False
) -> AbstractContextManager[Callable[[Work, Keep], None]]:
    """Give what runs a sweep's jobs: workers, unless `isolate` is false.

    With `shares_worker`, a lone worker may come from the sweep before and stay for the next.
    """
    if not config.isolate:
        return nullcontext(in_process)
    return closing(Workers(config, shares_worker=shares_worker and config.jobs == 1))


class Workers:
    """Runs `jobs` trials at a time, each in a worker process.

    The first worker starts at once, so that it does its imports while the store is being opened.
    """

    def __init__(self, config: Config, *, shares_worker: bool = False) -> None:
        self._stop = threading.Event()
        self._shares_worker = shares_worker
        self._surroundings = idle_worker.surroundings() if shares_worker else None
        idle = idle_worker.take(self._surroundings) if shares_worker else None
        self._supervisors = [idle or Supervisor(config.jobs) for _ in range(config.jobs)]
        for supervisor in self._supervisors:
            supervisor.stop = self._stop
        self._supervisors[0].prepare(config.threads)

    def __call__(self, work: Work, keep: Keep) -> None:
        pending = iter(work)
        taking = threading.Lock()

        def serve(supervisor: Supervisor) -> None:
            with suppress(Stopped, StopIteration):
                while not self._stop.is_set():
                    with taking:
                        item = next(pending)
                    if item is None:
                        self._stop.wait(_WAIT_SECONDS)
                        continue
                    place, job = item
                    keep(place, whole_trial(supervisor.run, job))
            if not self._shares_worker:
                supervisor.close()  # Its memory is free while the others finish.

        with ThreadPoolExecutor(len(self._supervisors)) as pool:
            try:
                busy = {pool.submit(serve, supervisor) for supervisor in self._supervisors}
                while busy:  # A signal that another thread received is seen only between waits.
                    ended, busy = wait(busy, _WAIT_SECONDS, return_when=FIRST_EXCEPTION)
                    for slot in ended:
                        slot.result()
            finally:
                self._stop.set()
        if self._shares_worker:
            idle_worker.keep(self._supervisors.pop(), self._surroundings)

    def close(self) -> None:
        for supervisor in self._supervisors:
            supervisor.close()


def in_process(work: Work, keep: Keep) -> None:
    """Run the trials here, where a debugger can reach them. `timeout` acts between iterates."""
    # These need Numba, which a command that has workers can do without.
    from mcbench.execution.trial import run_trial
    from mcbench.execution.warm_up import warm_up

    warmed: set[object] = set()

    def run(job: Job) -> Trial:
        first_step = None if job.warm_key in warmed else warm_up
        warmed.add(job.warm_key)
        return suspension.in_this_process(lambda: run_trial(job, lambda event: None, first_step))

    for item in work:
        if item is None:
            continue
        place, job = item
        threads_before = own_threads()
        with redirect_stdout(sys.stderr):
            trial = whole_trial(run, job)
        if own_threads() - threads_before:
            note = "it left a thread running, which may slow later trials: use isolate=true"
            trial = replace(trial, message=f"{trial.message}\n{note}".strip())
        keep(place, machine.stamped(trial))
