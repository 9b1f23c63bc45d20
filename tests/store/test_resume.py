import random
import signal
import sqlite3
import subprocess
import time
from collections import Counter
from pathlib import Path

import psutil
import pytest
from support import MCBENCH

COUNTING = """
import os, time
from dataclasses import dataclass
from mcbench import Completer, LowRank, hookimpl
from helper import FACTOR

@dataclass(frozen=True)
class Counting(Completer):
    name = "counting"
    pause: float = 0
    def iterate(self, task):
        m, n = task.observed.shape
        if m == n:  # not the warm-up
            time.sleep(self.pause)
            with open("calls", "a") as calls:
                calls.write(".")
            assert not os.path.exists("fail")
        yield LowRank(FACTOR * task.rng.random((m, 1)), task.rng.random((n, 1)))

mcbench_completers = hookimpl(lambda: [Counting])
"""
BASE = "-m plugins=[counting.py] rank=2"


@pytest.fixture(autouse=True)
def _plugin():
    Path("counting.py").write_text(COUNTING)
    Path("helper.py").write_text("FACTOR = 1")
    Path("calls").touch()


def calls():
    return Path("calls").stat().st_size


def statuses():
    with sqlite3.connect("mlflow.db") as store:
        results = "runs JOIN experiments USING (experiment_id) WHERE experiments.name = 'mcbench'"
        return Counter(store.execute(f"SELECT status, runs.lifecycle_stage FROM {results}"))


def start(words):
    return subprocess.Popen(
        [*MCBENCH, *words.split()], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )


def wait_for_calls(count, process):
    while calls() < count and process.poll() is None:
        time.sleep(0.01)


def let_it_run(seconds, most_calls):
    deadline, last_call = time.monotonic() + seconds, calls() + most_calls
    while time.monotonic() < deadline and calls() < last_call:
        time.sleep(0.01)


def assert_all_end(processes):
    alive = psutil.wait_procs(processes, 3)[1]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_only_what_is_missing_runs(cli, export):
    base = f"{BASE} n=40 isolate=false resume=true"
    cli(f"{base} algo=counting trials=2")
    cli(f"{base} algo=counting,projection trials=2")
    assert (calls(), len(export("--trials")), statuses().total()) == (2, 4, 2)
    cli(f"{base} algo=counting trials=3")
    assert (calls(), len(export("--trials")), len(export("--trials --sweep all"))) == (3, 3, 5)
    cli(f"{base} algo=counting trials=1 timeout=99")
    assert calls() == 4


@pytest.mark.parametrize("edited", ["counting.py", "helper.py"])
def test_other_code_is_never_reused(cli, edited):
    cli(command := f"{BASE} algo=counting n=40 trials=1 isolate=false resume=true")
    Path(edited).write_text(Path(edited).read_text() + "\n# changed\n")
    cli(command)
    assert calls() == 2


def test_an_error_is_never_reused(cli, export):
    Path("fail").touch()
    cli(command := f"{BASE} algo=counting n=40 trials=1 isolate=false resume=true", status=1)
    Path("fail").unlink()
    cli(command)
    assert [row["status"] for row in export("--trials --sweep all")] == ["ok"]


@pytest.mark.parametrize(
    "signals",
    [
        [signal.SIGINT],
        [signal.SIGINT, signal.SIGTERM],
        [signal.SIGSTOP, signal.SIGINT, signal.SIGTERM, signal.SIGCONT],
        [signal.SIGKILL],
    ],
)
@pytest.mark.slow
def test_an_interrupted_sweep_keeps_its_trials(cli, export, signals):
    command = f"{BASE} algo=counting algo.pause=0.4 n=40,50 trials=3"
    with start(command) as process:
        wait_for_calls(5, process)
        family = psutil.Process(process.pid).children(recursive=True)
        for each in signals:
            process.send_signal(each)
        said = process.communicate()[1]
    assert_all_end(family)
    if signal.SIGINT in signals:
        assert process.returncode == 130 and "resume=true" in said and "Traceback" not in said
        assert statuses() == {("FINISHED", "active"): 1, ("KILLED", "active"): 1}
    kept, before = len(export("--trials")), calls()
    assert kept >= 4
    cli(f"{command} resume=true")
    assert (calls() - before, len(export("--trials --sweep all"))) == (6 - kept, 6)
    assert statuses()["FINISHED", "active"] == 2 and not statuses()["KILLED", "active"]


@pytest.mark.slow
def test_a_locked_store_gets_its_results_later(cli, export, monkeypatch):
    cli(f"{BASE} algo=projection n=40 isolate=false")
    monkeypatch.setattr("mcbench.store.ledger._LAST_RETRIES_SECONDS", 0)
    monkeypatch.setattr("mcbench.store.database._BUSY_SECONDS", 0.1)
    lock = sqlite3.connect("mlflow.db", isolation_level=None)
    lock.execute("BEGIN EXCLUSIVE")
    assert "results are kept in" in cli(f"{BASE} algo=counting n=40,50 isolate=false").err
    lock.close()
    assert [row["algo"] for row in export()] == ["counting"] * 2
    assert statuses() == {("FINISHED", "active"): 3}


@pytest.mark.slow
def test_twenty_kills_end_where_an_undisturbed_sweep_does(cli, export):
    command = f"{BASE} algo=counting,optspace params.counting.pause=0.05 n=range(40,80) trials=4"
    rng = random.Random(0)
    for kill in range(20):
        with start(f"{command} resume=true") as process:
            if kill % 4:
                wait_for_calls(calls() + 1, process)
            # On a machine of any speed, some of the 160 calls are left for the last kill.
            let_it_run(rng.uniform(0, 0.4 if kill % 4 else 4), most_calls=6)
            assert process.poll() is None
            family = psutil.Process(process.pid).children(recursive=True)
            process.kill()
        assert_all_end(family)
    cli(f"{command} resume=true")
    cli(f"{command} tracking.uri=sqlite:///calm.db")

    def outcome(flags):
        rows = export(f"--trials {flags}")
        return sorted((r["algo"], r["n"], r["trial"], r["status"], r["rel_error"]) for r in rows)

    assert outcome("") == outcome("--sweep all") == outcome("--uri sqlite:///calm.db")
    active = {status: count for (status, stage), count in statuses().items() if stage == "active"}
    assert active == {"FINISHED": 80}
