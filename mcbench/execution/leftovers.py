"""What a solver leaves behind in its process, none of which may reach the next trial.

Settings such as the working directory are put back. Threads, child processes and patched modules
cannot be, so they are reported, and the supervisor then replaces the worker.
"""

import gc
import os
import random
import signal
import sys
import threading
import time
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from typing import Any

import numpy as np
import psutil

_WATCHED_MODULES = (
    "time",
    "numpy",
    "numpy.linalg",
    "numpy.random",
    "scipy.linalg",
    "scipy.sparse",
    "scipy.sparse.linalg",
    "mcbench.linalg",
)
_KERNEL_THREADS = "mcbench-kernel"  # linalg's own pool, which waits without working.

# The process is busy if it keeps using this share of a core while the trial's own thread sleeps.
_BUSY_SHARE = 0.02
_NAP_SECONDS = 0.005
_MOST_NAPS = 60  # OpenMP's threads spin for a moment after their work, which does no harm.


class Leftovers(Enum):
    NONE = auto()
    IDLE = auto()
    """Something is left that could affect another solver."""
    BUSY = auto()
    """Something is still working, which would slow any trial."""


@contextmanager
def restored_settings() -> Iterator[None]:
    """Put back, after the block, the settings of the process that a solver may change."""
    directory = os.getcwd()
    environment = dict(os.environ)
    streams = sys.stdout, sys.stderr
    numpy_random, python_random = np.random.get_state(), random.getstate()
    collects, thresholds = gc.isenabled(), gc.get_threshold()
    recursion_limit, switch_interval = sys.getrecursionlimit(), sys.getswitchinterval()
    try:
        with np.errstate():
            yield
    finally:
        with suppress(OSError):
            os.chdir(directory)
        if os.environ != environment:
            for name in os.environ.keys() - environment.keys():
                del os.environ[name]
            os.environ.update(environment)
        sys.stdout, sys.stderr = streams
        np.random.set_state(numpy_random)
        random.setstate(python_random)
        if collects:
            gc.enable()
        else:
            gc.disable()
        gc.set_threshold(*thresholds)
        sys.setrecursionlimit(recursion_limit)
        sys.setswitchinterval(switch_interval)


def seed_global_streams(rng: np.random.Generator) -> None:
    """Make a plugin that uses `np.random` or `random` directly independent of earlier trials."""
    seed = int(rng.integers(2**32))
    np.random.seed(seed)
    random.seed(seed)


def own_threads() -> set[threading.Thread]:
    """Return Python's threads, apart from those of the shared kernels."""
    return {
        thread for thread in threading.enumerate() if not thread.name.startswith(_KERNEL_THREADS)
    }


class Baseline:
    """A worker as it was before any solver ran in it."""

    def __init__(self) -> None:
        self._process = psutil.Process()
        self._python_threads = own_threads()
        self._all_threads = self._process.num_threads()
        self._conditions = _conditions()
        loaded = [sys.modules[name] for name in _WATCHED_MODULES if name in sys.modules]
        self._attributes = [(vars(module), dict(vars(module))) for module in loaded]

    def leftovers(self) -> Leftovers:
        has_children = _has_children()
        has_threads = self._process.num_threads() > self._all_threads
        if (has_children or has_threads) and self._stays_busy(has_children):
            return Leftovers.BUSY
        is_patched = any(
            now.get(name) is not value
            for now, before in self._attributes
            for name, value in before.items()
        )
        is_changed = own_threads() != self._python_threads or _conditions() != self._conditions
        return Leftovers.IDLE if has_children or is_patched or is_changed else Leftovers.NONE

    def _stays_busy(self, has_children: bool) -> bool:
        for _ in range(_MOST_NAPS):
            before = time.process_time() - time.thread_time()
            time.sleep(_NAP_SECONDS)
            used_by_others = time.process_time() - time.thread_time() - before
            is_quiet = used_by_others < _BUSY_SHARE * _NAP_SECONDS and not self._thread_is_waiting()
            if is_quiet and not (has_children and self._child_is_running()):
                return False
        return True

    def _thread_is_waiting(self) -> bool:
        """On a crowded machine a busy thread may get no time during one nap. Linux tells."""
        with suppress(OSError):
            for thread in os.listdir("/proc/self/task"):
                with open(f"/proc/self/task/{thread}/stat") as status:
                    is_runnable = status.read().rpartition(") ")[2].startswith("R")
                if is_runnable and int(thread) != threading.get_native_id():
                    return True
        return False

    def _child_is_running(self) -> bool:
        with suppress(psutil.Error):
            children = self._process.children(recursive=True)
            return any(child.status() == psutil.STATUS_RUNNING for child in children)
        return False


def _has_children() -> bool:
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:  # This collects those that have ended.
            pass
    except ChildProcessError:
        return False
    return True


def _conditions() -> tuple[Any, ...]:
    """What slows a process down or changes its arithmetic, and is not simply put back."""
    return (
        sys.gettrace(),
        sys.getprofile(),
        tracemalloc.is_tracing(),
        signal.getitimer(signal.ITIMER_REAL) != (0.0, 0.0),
        os.getpriority(os.PRIO_PROCESS, 0),
        os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None,
        sys.float_info.min / 2 > 0,  # A library built for fast maths flushes such numbers to zero.
    )
