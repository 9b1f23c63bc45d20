"""A result depends neither on the solver that ran before it, nor on a pause of the command."""

import gc
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from support import MCBENCH

PLUGIN = """
import gc, importlib, os, subprocess, sys, threading, time
from dataclasses import dataclass
import numpy as np
from mcbench import Completer, Decline, hookimpl

def spin():
    while True:
        pass

def native_spin():
    import _thread
    _thread.start_new_thread(spin, ())

def settings():
    np.seterr(all="raise")
    os.chdir("/")
    os.environ["LEFT"] = "behind"
    gc.disable()
    np.random.seed(1)

MESSES = {
    "none": lambda: None,
    "settings": settings,
    "thread": lambda: threading.Thread(target=spin, daemon=True).start(),
    "native": native_spin,
    "sleeper": lambda: threading.Thread(target=time.sleep, args=[99], daemon=True).start(),
    "child": lambda: subprocess.Popen(["sleep", "99"]),
    "patch": lambda: setattr(np.linalg, "norm", lambda *a, norm=np.linalg.norm, **k: norm(*a, **k)),
    "late_patch": lambda: setattr(importlib.import_module("scipy.sparse.linalg"), "svds", None),
    "trace": lambda: sys.setprofile(lambda *a: None),
}

@dataclass(frozen=True)
class Messy(Completer):
    name = "messy"
    mess: str = "none"
    def iterate(self, task):
        if task.observed.shape == (20, 20):
            MESSES[self.mess]()
        raise Decline(str(os.getpid()))

class Witness(Completer):
    name = "witness"
    def iterate(self, task):
        state = np.geterr(), os.getcwd(), os.environ.get("LEFT"), gc.isenabled(), np.random.rand()
        raise Decline(f"{os.getpid()} {state}")

class Napper(Completer):
    name = "napper"
    def iterate(self, task):
        if task.observed.shape == (20, 20):
            open("begun", "w").close()
            for _ in range(10):
                time.sleep(0.03)
        yield np.zeros(task.observed.shape)

mcbench_completers = hookimpl(lambda: [Messy, Witness, Napper])
"""
BASE = "-m plugins=[mine.py] n=20 rank=1"


@pytest.fixture(autouse=True)
def _plugin():
    Path("mine.py").write_text(PLUGIN)


@pytest.mark.parametrize("isolate", ["true", "false"])
def test_settings_of_the_process_are_put_back(cli, export, isolate):
    before = np.geterr(), os.getcwd(), gc.isenabled()
    cli(f"{BASE} trials=1 algo=witness isolate={isolate}")
    alone = export("--trials")[0]["message"]
    cli(f"{BASE} trials=1 algo=messy,witness params.messy.mess=settings isolate={isolate}")
    after_a_mess = export("--trials")[1]["message"]
    assert after_a_mess.split(" ", 1)[1] == alone.split(" ", 1)[1]
    assert (np.geterr(), os.getcwd(), gc.isenabled()) == before


@pytest.mark.slow
def test_a_worker_is_replaced_if_anything_is_left_in_it(cli, export):
    idle = ["sleeper", "child", "patch", "late_patch", "trace"]
    messes = ["none", "settings", "thread", "native", *idle]
    cli(f"{BASE} trials=2 algo=messy algo.mess={','.join(messes)}", "label=x")
    workers = [row["message"] for row in export("--trials")]
    first, second = dict(zip(messes, workers[::2], strict=True)), workers[1::2]
    kept_for_itself = [
        mess for mess, worker in zip(messes, second, strict=True) if first[mess] == worker
    ]
    assert kept_for_itself == ["none", "settings", *idle]
    handed_on = [messes[k] for k in range(len(messes) - 1) if second[k] == first[messes[k + 1]]]
    assert handed_on == ["none", "settings"]


@pytest.mark.parametrize(
    ("whom", "isolate"),
    [
        ("command", "true"),
        pytest.param("family", "true", marks=pytest.mark.slow),
        pytest.param("command", "false", marks=pytest.mark.slow),
    ],
)
def test_a_suspension_is_no_timeout(export, whom, isolate):
    words = f"{BASE} trials=1 algo=napper timeout=2 isolate={isolate}".split()
    with subprocess.Popen([*MCBENCH, *words]) as process:
        while not Path("begun").exists() and process.poll() is None:
            time.sleep(0.005)
        command = psutil.Process(process.pid)
        stopped = [command, *(command.children(recursive=True) if whom == "family" else [])]
        for each in stopped:
            each.send_signal(signal.SIGSTOP)
        time.sleep(3)
        for each in reversed(stopped):
            each.send_signal(signal.SIGCONT)
    (row,) = export("--trials")
    assert (row["status"], row["message"]) == ("ok", "")
