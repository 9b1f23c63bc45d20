"""The worker process: it runs the jobs that its supervisor sends, one at a time."""

import ctypes
import faulthandler
import gc
import os
import pickle
import sys
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mcbench.core.records import Trial
    from mcbench.execution.events import Report
    from mcbench.execution.messages import Order
    from mcbench.planning.job import Job
    from mcbench.problems.instance import Instance

# The other imports are inside the functions, because they need the supervisor's `sys.path`.


def main() -> None:
    channel_number = int(sys.argv[1])
    os.set_inheritable(channel_number, False)
    channel = Connection(channel_number)
    faulthandler.enable(all_threads=False)
    sys.path[:] = channel.recv()
    gc.disable()  # Collecting during the imports would find nothing.

    # Solvers import these late, which must not be on the clock. The baseline watches them too.
    import scipy.linalg
    import scipy.sparse.linalg  # noqa: F401

    import mcbench.execution.trial  # noqa: F401
    from mcbench.execution.leftovers import Baseline
    from mcbench.execution.messages import Finished
    from mcbench.linalg.jit import start_compiler

    start_compiler()  # The command is still opening its store, so this costs no waiting.
    baseline = Baseline()
    gc.freeze()  # Otherwise a collection on the clock would walk all of Numba's objects.
    gc.enable()
    while True:
        try:
            trial = _carry_out(channel.recv(), channel.send)
        except EOFError:
            return
        _release_memory()
        sys.stdout.flush()
        channel.send(Finished(trial, baseline.leftovers()))


def _carry_out(order: "Order", report: "Report") -> "Trial":
    from mcbench.core.errors import describe
    from mcbench.core.records import Status, Trial
    from mcbench.execution.trial import run_trial

    try:
        for plugin in order.plugins:
            plugin.load()
        job = pickle.loads(order.take_job())
    except Exception as error:
        return Trial(order.number, Status.ERROR, f"the worker cannot load it: {describe(error)}")
    if order.perform:
        return order.perform(job, report)
    return run_trial(job, report, _warm_up_and_settle if order.warm_up else None)


def _warm_up_and_settle(job: "Job", instance: "Instance", report: "Report") -> None:
    from mcbench.execution.warm_up import warm_up

    warm_up(job, instance, report)
    gc.collect()
    gc.freeze()
    _release_memory()


def _release_memory() -> None:
    """Give freed memory back to the system, so that it does not count against the next trial."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim:
        trim(0)


if __name__ == "__main__":
    main()
