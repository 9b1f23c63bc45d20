"""What a new user does, from a built wheel in a fresh environment outside the checkout."""

import json
import os
import subprocess
import sys
import zipfile

import pytest
from support import ROOT

pytestmark = pytest.mark.slow


def test_the_wheel(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "-o", tmp_path / "dist", ROOT], check=True)
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    (work := tmp_path / "work").mkdir()
    environment = os.environ | {"PATH": f"{tmp_path}/venv/bin:{os.environ['PATH']}"}

    def run(command):
        words = command.split()
        return subprocess.check_output(words, cwd=work, env=environment, text=True)

    wheel = next(tmp_path.glob("dist/*.whl"))
    assert "mcbench_plugins/libmf.R" in zipfile.ZipFile(wheel).namelist()
    run(f"pip install -q {wheel}")
    run("mcbench -m algo=optspace,svt n=1000,5000")
    rows = json.loads(run("mcbench export --format json"))
    assert len(rows) == 4
    assert all(
        r["rel_error"] <= 1e-4 and r["time_s"] > 0 and r["reconstruction_rate"] == 1 for r in rows
    )
    assert sorted(os.listdir(work)) == ["mlflow.db", "mlruns"]

    run("mcbench new-plugin mine")
    run("pip install -q -e mine")
    run("mcbench check mine")
    run("mcbench -m algo=mine,optspace")
    rows = json.loads(run("mcbench export --format json"))
    assert [(row["algo"], row["reconstruction_rate"]) for row in rows] == [
        ("mine", 1),
        ("optspace", 1),
    ]
    rows = json.loads(run("mcbench score mine --track tables --json"))
    (ours,) = (row for row in rows if row["algo"] == "mine")
    assert 0 < ours["score"] < 100
    assert len(rows) > 30
    run("pip install -q pytest")
    run("pytest mine")
