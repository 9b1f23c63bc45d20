import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from mcbench.cli.main import main
from mcbench.execution import idle_worker
from mcbench.linalg.threads import use_threads


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
    with use_threads(1):
        yield
    idle_worker.dismiss()


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `mcbench ...` in this process. Words in one string are split at spaces."""

    def run(words, *more, status=0):
        capsys.readouterr()
        ran = Ran(main([*words.split(), *map(str, more)]), *capsys.readouterr())
        assert ran.status == status, ran.err + ran.out
        return ran

    return run


@pytest.fixture
def export(cli):
    return lambda flags="": json.loads(cli(f"export --format json {flags}").out)


@pytest.fixture
def shared():
    """The folder of real data, which is no part of the project."""
    if not (folder := os.environ.get("MCBENCH_TEST_DATA")):
        pytest.skip("MCBENCH_TEST_DATA is not set")
    return Path(folder)
