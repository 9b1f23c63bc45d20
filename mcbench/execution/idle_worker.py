"""Keeping a worker from one call of `benchmark` to the next, which then need not start one.

Only a worker that has run nothing but mcbench's own code is kept. Other code may have been edited
since, or may remember a file that has.
"""

import atexit
import os
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

from mcbench.execution.supervisor import Supervisor
from mcbench.planning.job import Job
from mcbench.store.environment import users_environment

_OWN_PACKAGES = ("mcbench", "mcbench_plugins")
_IDLE_SECONDS = 300.0


@dataclass(frozen=True)
class _Idle:
    supervisor: Supervisor
    surroundings: object
    timer: threading.Timer


_lock = threading.Lock()
_idle: list[_Idle] = []  # It holds one at most.


def runs_only_our_code(job: Job) -> bool:
    packages = {type(part).__module__.partition(".")[0] for part in job.pluggable_parts}
    return not job.plugins and packages <= set(_OWN_PACKAGES)


def surroundings() -> object:
    """Return all that a worker takes from this process as it starts."""
    folders = [folder for name in _OWN_PACKAGES for folder in _folders_of(name)]
    edits = [file.stat().st_mtime_ns for folder in folders for file in Path(folder).rglob("*.py")]
    return os.getcwd(), users_environment(), list(sys.path), edits


def keep(supervisor: Supervisor, started_in: object) -> None:
    """Keep this worker for a few minutes, in place of any other."""
    timer = threading.Timer(_IDLE_SECONDS, dismiss)
    timer.daemon = True
    with _lock:
        _close_idle()
        _idle.append(_Idle(supervisor, started_in, timer))
        timer.start()


def take(needed: object) -> Supervisor | None:
    """Return the idle worker's supervisor, if a new worker would start in the same surroundings."""
    with _lock:
        if _idle and _idle[0].surroundings == needed:
            idle = _idle.pop()
            idle.timer.cancel()
            return idle.supervisor
        _close_idle()
    return None


def dismiss() -> None:
    """End the idle worker, if there is one."""
    with _lock:
        _close_idle()


def _close_idle() -> None:
    while _idle:
        idle = _idle.pop()
        idle.timer.cancel()
        idle.supervisor.close()


def _folders_of(package: str) -> list[str]:
    return list(getattr(sys.modules.get(package), "__path__", ()))


atexit.register(dismiss)
os.register_at_fork(before=dismiss)  # Two processes must not share one worker.
