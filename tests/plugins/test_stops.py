"""Every built-in solver says why it stopped."""

import pytest
from support import instance, solver, task_of

from mcbench import Stop
from mcbench.core.driving import Run
from mcbench.core.registry import installed

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXACT = instance(40, 30, rank=2, fraction=0.7)
NOISY = instance(40, 30, rank=2, fraction=0.7, noise=0.1)
# The others decline holes at random, and are tested with their own kind of problem.
NAMES = [
    name
    for name in installed().names("algo")
    if installed().find("algo", name).promised_on in ("low_rank", "offsets")
]
FIXED_WORK = {"bayes", "bpmf", "did", "interpolate", "knn", "mean", "myfm", "projection"}
ITERATING = [name for name in NAMES if name not in FIXED_WORK]
FIND_THEIR_OWN_RANK = {
    "apg",
    "auto",
    "fpca",
    "gaussian_em",
    "iterative",
    "mcnnm",
    "soft_impute",
    "svt",
}


def finished_run(name, task, **settings):
    chosen = solver(name, **settings)
    if chosen.missing():
        pytest.skip(chosen.missing())
    run = Run(chosen, task)
    return run, list(run)


def stop_of(name, problem, rank=2, **settings):
    run, _ = finished_run(name, task_of(problem, rank), **settings)
    return run.stop


@pytest.mark.parametrize("name", NAMES)
def test_an_easy_problem(name):
    settings = {"tol": 0.1} if name == "iterative" else {}
    expected = Stop.FINISHED if name in FIXED_WORK else Stop.CONVERGED
    assert stop_of(name, EXACT, **settings) is expected


# On noisy entries, fpca's sampled SVD keeps its estimate moving until its last stage is over.
# There auto makes a blend, which is a fixed amount of work.
@pytest.mark.parametrize("name", sorted(set(ITERATING) - {"auto", "fpca", "iterative"}))
def test_settling_on_noisy_entries_is_converging(name):
    assert stop_of(name, NOISY) is Stop.CONVERGED


@pytest.mark.parametrize("name", ITERATING)
def test_too_few_iterations(name):
    assert stop_of(name, EXACT, max_iter=2) is Stop.OUT_OF_ITERATIONS


@pytest.mark.parametrize("name", ["annealed_cg", "inc_optspace", "lrgeomcg", "optspace", "svp"])
def test_reaching_tol_in_the_last_iteration_is_converging(name):
    _, steps = finished_run(name, task_of(EXACT, 2))
    assert stop_of(name, EXACT, max_iter=steps[-1].iteration) is Stop.CONVERGED


@pytest.mark.parametrize("name", sorted(set(ITERATING) - FIND_THEIR_OWN_RANK))
def test_too_low_a_rank_stalls(name):
    assert stop_of(name, EXACT, rank=1) is Stop.STALLED


@pytest.mark.parametrize("problem", [EXACT, NOISY], ids=["exact", "noisy"])
@pytest.mark.parametrize("name", ["apg", "soft_impute", "svt"])
def test_a_cap_on_the_rank_stalls(name, problem):
    assert stop_of(name, problem, max_rank=1) is Stop.STALLED


def test_a_failed_line_search_stalls_even_on_noisy_entries():
    assert stop_of("optspace", NOISY, step=1e30) is Stop.STALLED


@pytest.mark.parametrize("name", ["lrgeomcg", "optspace", "varpro"])
def test_a_line_search_with_nothing_to_gain_has_not_failed(name):
    """With every entry observed, the top singular triplets are already the optimum."""
    assert stop_of(name, instance(20, 15, rank=2, fraction=1, noise=0.1)) is Stop.CONVERGED


@pytest.mark.parametrize(
    ("name", "settings"), [("svp", {"slack": 0}), ("svt", {"step": 5}), ("scaled_gd", {"step": 5})]
)
def test_too_long_a_step_diverges(name, settings):
    thin = instance(100, 100, rank=2, fraction=0.1)
    with pytest.warns(UserWarning, match="diverges"):
        assert stop_of(name, thin, **settings) is Stop.DIVERGING


def test_a_stall_at_a_fit_worse_than_zeros_is_diverging():
    assert stop_of("scaled_gd", NOISY, step=5, stall=10) is Stop.DIVERGING


@pytest.mark.parametrize("name", ["apg", "svt"])
def test_the_rank_is_a_diagnostic(name):
    _, steps = finished_run(name, task_of(EXACT, 2))
    assert [step.diagnostics["rank"] for step in steps] == [step.estimate.rank for step in steps]


def test_the_ridge_of_als_is_a_diagnostic():
    _, steps = finished_run("als", task_of(NOISY, 2), ridge=0.1)
    assert [step.diagnostics["ridge"] for step in steps[:4]] == [0.3, 0.15, 0.1, 0.1]
