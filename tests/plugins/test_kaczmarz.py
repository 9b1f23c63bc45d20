from dataclasses import replace

import numpy as np
import pytest
from mcbench_plugins.annealed_cg import AnnealedCG
from support import drawn, error_of, instance, solver, task_of

from mcbench import Decline, Stop
from mcbench.core.driving import Run, answer


def robust_run(problem):
    task = replace(task_of(problem, 4), noise_std=None)
    run = Run(solver("kaczmarz", loss="huber"), task)
    *_, last = run
    return run.stop, problem.error(last.estimate) / problem.truth_norm


@pytest.fixture
def sweeps_alone(monkeypatch):
    monkeypatch.setattr(AnnealedCG, "go_on", lambda *_: pytest.fail("it handed over"))


@pytest.mark.usefixtures("sweeps_alone")
@pytest.mark.parametrize(
    ("problem", "sampling", "oversampling"),
    [
        ("gaussian", "bernoulli", 2.5),
        ("gaussian", "power_law", 6),
        ("gaussian", "censored", 5),
        ("coherent", "bernoulli", 5),
        ("conditioned", "bernoulli", 4),
    ],
)
def test_the_sweeps_alone_reconstruct_at_one_set_of_defaults(problem, sampling, oversampling):
    assert error_of("kaczmarz", drawn(problem, sampling, oversampling=oversampling), 4) < 1e-4


@pytest.mark.usefixtures("sweeps_alone")
@pytest.mark.parametrize("loss", ["squared", "huber"])
@pytest.mark.parametrize("scale", [1e-100, 1e-9, 1, 1e9, 1e100])
def test_it_reaches_a_tolerance_below_single_precision_in_any_units(scale, loss):
    problem = instance()
    task = replace(task_of(problem, 3), observed=scale * problem.observed)
    estimate = answer(solver("kaczmarz", tol=1e-12, loss=loss), task)
    np.testing.assert_allclose(estimate.to_dense() / scale, problem.truth.to_dense(), atol=1e-9)


@pytest.mark.parametrize("relaxation", [0.01, 1.99])
def test_a_bad_relaxation_costs_only_time(relaxation):
    assert error_of("kaczmarz", instance(), 3, relaxation=relaxation) < 1e-4


def test_an_ill_conditioned_matrix_is_handed_over():
    assert error_of("kaczmarz", drawn("conditioned", oversampling=4, kappa=1e3), 4) < 1e-4


@pytest.mark.parametrize("loss", ["squared", "huber"])
@pytest.mark.parametrize("noise", [1e-3, 0.3])
def test_on_noisy_entries_it_is_as_good_as_least_squares_on_the_true_tangent_space(noise, loss):
    problem = instance(200, 150, rank=3, fraction=0.3, noise=noise)
    oracle = noise * np.sqrt(3 * (200 + 150 - 3) / len(problem.observed))
    assert error_of("kaczmarz", problem, 3, loss=loss) < 1.15 * oracle


@pytest.mark.parametrize("trial", range(3))
@pytest.mark.parametrize(("kappa", "oversampling"), [(2, 4), (100, 6)])
def test_huber_recovers_the_matrix_under_outliers(kappa, oversampling, trial):
    problem = drawn(
        "conditioned", "fixed", "corruption", oversampling=oversampling, trial=trial, kappa=kappa
    )
    stop, error = robust_run(problem)
    assert stop is Stop.CONVERGED
    assert error < 1e-4


@pytest.mark.parametrize("size", [10, 1e30])
def test_outliers_of_any_size_on_top_of_noise_cost_little(size):
    problem = instance(200, 150, rank=4, fraction=0.3, noise=0.01)
    values = problem.observed.values.copy()
    values[::20] += size * np.random.default_rng(0).standard_normal(len(values[::20]))
    _, error = robust_run(replace(problem, observed=problem.observed.with_values(values)))
    assert error < 1.15 * error_of("annealed_cg", problem, 4)


def test_a_row_of_nothing_but_outliers_is_reported():
    problem = instance(60, 50, rank=4)
    observed = problem.observed
    junk = 3 * np.random.default_rng(0).standard_normal(len(observed))
    ruined = observed.with_values(np.where(observed.rows == 7, junk, observed.values))
    with pytest.warns(UserWarning, match="^1 of the rows and columns"):
        assert robust_run(replace(problem, observed=ruined))[0] is Stop.STALLED


def test_rows_of_zeros_are_not_lost_rows():
    problem = instance(60, 50, rank=4)
    observed = problem.observed
    mostly_zero = observed.with_values(np.where(observed.rows < 35, 0, observed.values))
    assert robust_run(replace(problem, observed=mostly_zero))[0] is Stop.CONVERGED


@pytest.mark.parametrize("scale", [1e-200, 1e160])
@pytest.mark.parametrize("name", ["auto", "bayes", "kaczmarz"])
def test_entries_whose_squares_are_out_of_range_are_declined(name, scale):
    task = task_of(instance(), 3)
    with pytest.raises(Decline, match="rescale"):
        answer(solver(name), replace(task, observed=scale * task.observed))
