"""With precision=double, every built-in solver works in float64, or declines."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from support import gap, instance, solver, task_of

from mcbench import Completer, Decline
from mcbench.core.driving import Run
from mcbench.core.registry import installed
from mcbench.linalg import kernels

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = installed().names("algo")
PEERS = [name for name in NAMES if installed().find("algo", name).missing is not Completer.missing]
NOISY = task_of(instance(30, 25, rank=2, fraction=0.7, noise=0.1), 2)


def estimates(name, task, count):
    chosen = solver(name)
    if chosen.missing():
        pytest.skip(chosen.missing())
    run = Run(chosen, replace(task, rng=np.random.default_rng(0)))
    try:
        return [step.estimate.to_dense() for step in islice(run, count)]
    except Decline as reason:
        pytest.skip(str(reason))


@pytest.fixture
def kernel_types(monkeypatch):
    seen, variant = set(), kernels.variant

    def spying(name, dtype, *others):
        seen.add(np.dtype(dtype).name)
        return variant(name, dtype, *others)

    monkeypatch.setattr(kernels, "variant", spying)
    return seen


@pytest.mark.parametrize("name", [name for name in NAMES if name not in PEERS])
def test_only_float64_reaches_the_kernels(name, kernel_types):
    for estimate in estimates(name, replace(NOISY, precision="double"), 5):
        kernel_types.add(estimate.dtype.name)
    assert kernel_types == {"float64"}


@pytest.mark.parametrize(("rank", "noise_std"), [(2, 0), (2, None), (None, 0.15)])
@pytest.mark.parametrize("precision", ["own", "double"])
def test_every_stage_of_annealed_cg_heeds_it(precision, rank, noise_std, kernel_types):
    task = replace(NOISY, rank=rank, noise_std=noise_std, precision=precision)
    estimates("annealed_cg", replace(task, observed=1e6 * task.observed), 1000)
    assert ("float32" in kernel_types) == (precision == "own")


@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e30])
@pytest.mark.parametrize("name", ["svt", "svp", "soft_impute"])
def test_single_precision_limits_neither_the_accuracy_nor_the_units(name, scale, kernel_types):
    problem = instance(90, 80, rank=2, fraction=0.7)
    task = task_of(problem, 2)
    *_, last = Run(solver(name, tol=1e-11), replace(task, observed=scale * task.observed))
    assert gap(last.estimate.to_dense() / scale, problem.truth.to_dense()) < 1e-9
    assert ("float32" in kernel_types) == (scale == 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", PEERS)
def test_a_peer_feels_a_change_that_float32_would_round(name):
    """A peer has its own kernels. In float64, twice the change moves its answer twice as far."""
    observed = NOISY.observed
    change = 1e-9 * np.random.default_rng(1).standard_normal(len(observed))

    def first_estimate(times):
        moved = observed.with_values(observed.values + times * change)
        return estimates(name, replace(NOISY, observed=moved, precision="double"), 1)[0]

    base, once, twice = (first_estimate(times) for times in range(3))
    assert gap(2 * (once - base), twice - base) < 0.1
