"""One suite, over every built-in solver."""

import subprocess
import sys

import pytest
from support import solver

from mcbench.core.registry import installed
from mcbench.testing import CHECKS

PEERS = {"cmfrec", "knn", "iterative", "libmf", "myfm"}
SLOW = {*PEERS, "auto", "bayes", "mcnnm", "missforest"}
NAMES = [
    pytest.param(name, marks=pytest.mark.slow) if name in SLOW else name
    for name in installed().names("algo")
]


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("name", NAMES)
def test_a_built_in_solver_passes(name, check):
    check(solver(name))


@pytest.mark.parametrize("name", sorted(PEERS - {"libmf"}))
def test_a_peer_that_is_not_installed_says_how_to_get_it(name, cli, monkeypatch):
    monkeypatch.setattr("mcbench_plugins._peers.find_spec", lambda _: None)
    assert "pip install" in cli(f"algo={name}", status=2).err


def test_loading_the_solvers_imports_nothing_slow():
    code = (
        "import sys; from mcbench.core.registry import installed; installed(); print(*sys.modules)"
    )
    printed = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    loaded = set(printed.stdout.split())
    assert "mcbench_plugins.auto" in loaded
    assert not loaded & {"numba", "scipy.linalg", "scipy.sparse", "scipy.special", "sklearn"}
