"""Calls of `benchmark` share a worker, but only where a new one could not differ."""

import os
import time
from contextlib import suppress
from pathlib import Path

import psutil

import mcbench
from mcbench.execution import idle_worker

SMALL = {"n": 40, "rank": 2, "fraction": 0.6, "trials": 1}
SCALED = """
from functools import cache
from pathlib import Path

from mcbench import Completer, hookimpl

@cache
def scale():
    return float(Path("scale.txt").read_text())

class Scaled(Completer):
    name = "scaled"

    def iterate(self, task):
        yield scale() * task.observed.to_dense()

@hookimpl
def mcbench_completers():
    return [Scaled]
"""


def workers():
    """The IDs of the workers that this test has started."""
    found = set()
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            is_ours = child.environ().get("XDG_STATE_HOME") == os.environ["XDG_STATE_HOME"]
            if is_ours and "mcbench.execution.worker" in child.cmdline():
                found.add(child.pid)
    return found


def workers_after(**settings):
    assert mcbench.benchmark(**SMALL, **settings).reconstruction_rate.tolist() == [1.0]
    return workers()


def test_a_worker_serves_until_its_surroundings_change(monkeypatch):
    first = workers_after()
    assert len(first) == 1
    assert workers_after(algo="als", seed=1) == first

    monkeypatch.setenv("OPENBLAS_VERBOSE", "0")
    second = workers_after()
    assert len(second) == 1
    assert second != first

    os.mkdir("elsewhere")
    monkeypatch.chdir("elsewhere")
    assert workers_after().isdisjoint(second)


def test_an_edit_of_our_own_code_counts_as_a_change(monkeypatch, tmp_path):
    monkeypatch.setattr(idle_worker, "_folders_of", lambda package: [tmp_path])
    Path("solver.py").write_text("")
    before = idle_worker.surroundings()
    assert idle_worker.surroundings() == before
    os.utime("solver.py", (0, 0))
    assert idle_worker.surroundings() != before


def test_a_users_code_always_gets_a_new_worker():
    Path("scaled.py").write_text(SCALED)
    fits = []
    for scale in ("1", "0"):
        Path("scale.txt").write_text(scale)
        fits += mcbench.benchmark(**SMALL, algo="scaled", plugins=["scaled.py"]).fit_error.tolist()
    assert fits == [0.0, 1.0]
    assert not workers()


def test_an_idle_worker_ends_by_itself(monkeypatch):
    monkeypatch.setattr(idle_worker, "_IDLE_SECONDS", 0.01)
    workers_after()
    deadline = time.monotonic() + 30
    while workers() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not workers()


def test_the_command_line_keeps_no_worker(cli):
    cli("n=40 rank=2 fraction=0.6 trials=1")
    assert not workers()
