"""Running trials in a worker process, under hard limits on time and memory."""

import math
import threading
from dataclasses import replace

from mcbench.core import machine
from mcbench.core.records import Status, Trial
from mcbench.execution.curves import Progress
from mcbench.execution.events import Tick
from mcbench.execution.leftovers import Leftovers
from mcbench.execution.messages import Finished, Order, Perform
from mcbench.execution.process import WorkerProcess
from mcbench.execution.stop_reason import reason_of_failure
from mcbench.execution.suspension import Pulse, Suspended, until_undisturbed
from mcbench.planning.job import Job

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.75  # This lets a solver reach its next iterate, and stop with a fresh estimate.
_WARM_UP_SECONDS = 60.0
_OFF_CLOCK_SECONDS = 1800.0
_LEAK_BYTES = 150 * machine.MIB  # A worker that has grown by more than this is replaced.


class Stopped(Exception):
    """The sweep is ending, so the trial was abandoned."""


class _LostWhileWarming(Exception):
    """The worker hung or crashed on the small problem, which is no result."""


class Supervisor:
    """Owns one worker, and replaces it when a trial kills it or leaves anything behind in it."""

    def __init__(self, jobs: int = 1) -> None:
        self.stop = threading.Event()
        self._jobs = jobs
        self._worker: WorkerProcess | None = None
        self._warmed: set[object] = set()
        self._fatal_to_warm: set[object] = set()
        self._resting_memory: int | None = None
        self._left_something: object | None = None  # The solver that this worker is now kept for.

    def prepare(self, threads: int) -> WorkerProcess:
        """Return a live worker with so many threads, starting one if need be."""
        if self._worker and not (self._worker.alive() and self._worker.threads == threads):
            self.close()
        if self._worker is None:
            self._worker = WorkerProcess(threads)
        return self._worker

    def close(self) -> None:
        if self._worker:
            self._worker.kill()
        self._worker = None
        self._warmed = set()
        self._resting_memory = None
        self._left_something = None

    def run(self, job: Job, perform: Perform | None = None) -> Trial:
        """Return the job's trial. With `perform`, the worker does that with the job instead."""
        return until_undisturbed(lambda may_repeat: self._attempt(job, perform, may_repeat))

    def _attempt(self, job: Job, perform: Perform | None, may_repeat: bool) -> Trial:
        if self._left_something not in (None, job.solver_key):
            self.close()
        worker = self.prepare(job.config.threads)
        warm_up = not perform and job.warm_key not in self._warmed | self._fatal_to_warm
        self._warmed.add(job.warm_key)
        limit = machine.memory_limit(job.config.memory_gb, self._jobs)
        order = Order(job.plugins, job.pickled(), job.number, warm_up, perform)
        try:
            finished = _Watch(worker, job, limit, self.stop, may_repeat).follow(order)
        except Suspended:
            self.close()
            raise
        except _LostWhileWarming:
            self.close()
            self._fatal_to_warm.add(job.warm_key)
            return self._attempt(job, perform, may_repeat)
        self._tidy_after(worker, job, finished)
        return replace(machine.stamped(finished.trial), memory_limit_mb=limit / machine.MIB)

    def _tidy_after(self, worker: WorkerProcess, job: Job, finished: Finished) -> None:
        resting = worker.memory()
        self._resting_memory = self._resting_memory or resting
        has_leaked = resting > self._resting_memory + _LEAK_BYTES
        is_busy = finished.leftovers == Leftovers.BUSY
        if has_leaked or is_busy or finished.trial.status == Status.MEMORY:
            self.close()
        elif finished.leftovers == Leftovers.IDLE:
            self._left_something = job.solver_key


class _Watch:
    """Follows one order from the outside, and kills the worker if it passes a limit."""

    def __init__(
        self,
        worker: WorkerProcess,
        job: Job,
        memory_limit: float,
        stop: threading.Event,
        may_repeat: bool,
    ) -> None:
        self._worker = worker
        self._timeout = job.config.timeout or math.inf
        self._memory_limit = memory_limit
        self._stop = stop
        self._may_repeat = may_repeat
        self._progress = Progress(job.number)
        self._pulse = Pulse()
        self._tick = Tick("solving", running=False, seconds=0.0)
        self._ticked_at = self._pulse.now
        self._peak_bytes = 0

    def follow(self, order: Order) -> Finished:
        worker = self._worker
        worker.forget_output()
        try:
            worker.channel.send(order)
            self._pulse = Pulse()  # Sending may have waited for the worker to start.
            return self._until_it_ends()
        except (EOFError, OSError):
            return self._killed(Status.ERROR, worker.last_words())

    def _until_it_ends(self) -> Finished:
        worker = self._worker
        checked_at = self._pulse.now
        while not self._stop.is_set():
            event = worker.channel.recv() if worker.channel.poll(_POLL_SECONDS) else None
            now = self._now()
            if isinstance(event, Finished):
                return self._checked_for_memory(event)
            if isinstance(event, Tick):
                if event.phase != self._tick.phase:
                    self._peak_bytes = 0  # The warm-up's memory is not the trial's.
                self._tick, self._ticked_at = event, now
            elif event is not None:
                self._progress.note(event)
            elif not worker.alive():  # A child of the solver may hold the channel open.
                raise EOFError
            if now - checked_at < _POLL_SECONDS:
                continue
            checked_at = now
            self._peak_bytes = max(self._peak_bytes, worker.memory())
            if self._peak_bytes > self._memory_limit:
                return self._killed(Status.MEMORY, self._too_much_memory())
            if now - self._ticked_at > self._allowed_silence():
                return self._overdue()
        raise Stopped

    def _now(self) -> float:
        lost_seconds = self._pulse.beat()
        if lost_seconds and self._may_repeat:
            raise Suspended
        self._ticked_at += lost_seconds
        return self._pulse.now

    def _allowed_silence(self) -> float:
        """How long the worker may stay silent after its last tick."""
        if not self._tick.running:
            return max(self._timeout, _OFF_CLOCK_SECONDS)
        timeout = self._timeout
        if self._tick.phase == "warming":
            timeout = min(timeout, _WARM_UP_SECONDS)
        return max(timeout - self._tick.seconds, 0) + _GRACE_SECONDS

    def _overdue(self) -> Finished:
        if self._tick.running:
            return self._killed(Status.TIMEOUT, f"killed at timeout={self._timeout:g}")
        return self._killed(Status.ERROR, "generating, compiling or scoring did not end")

    def _too_much_memory(self) -> str:
        return f"used more than memory_gb={self._memory_limit / machine.GIB:.3g}"

    def _checked_for_memory(self, finished: Finished) -> Finished:
        """The worker's own figure has any peak that fell between two looks from here."""
        peak_mb = max(finished.trial.peak_memory_mb or 0, self._peak_bytes / machine.MIB)
        trial = replace(finished.trial, peak_memory_mb=peak_mb)
        if peak_mb * machine.MIB > self._memory_limit:
            trial = replace(
                trial,
                status=Status.MEMORY,
                message=self._too_much_memory(),
                stop_reason=reason_of_failure(Status.MEMORY),
            )
        return replace(finished, trial=trial)

    def _killed(self, status: Status, message: str) -> Finished:
        self._worker.kill()
        if self._tick.phase == "warming":
            raise _LostWhileWarming
        seconds = self._tick.seconds
        if self._tick.running:
            seconds += self._pulse.now - self._ticked_at
        trial = replace(
            self._progress.trial(status, message, seconds),
            stop_reason=reason_of_failure(status),
            peak_memory_mb=self._peak_bytes / machine.MIB or None,
        )
        return Finished(trial, Leftovers.NONE)
