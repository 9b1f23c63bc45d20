import numpy as np
import pytest
from mcbench_plugins._grassmann import Cost, fit_core, gradient, rebase
from mcbench_plugins._losses import Huber
from support import dense, error_of, instance

from mcbench.linalg import orthonormalise

PROBLEM = instance(30, 20, noise=0.2)
COSTS = [Cost(PROBLEM.observed), Cost(PROBLEM.observed, ridge=0.3)]
ROBUST = Cost(PROBLEM.observed, 0.1, Huber(3.0))


def random_point(cost, rng):
    x, y = (orthonormalise(rng.standard_normal((side, 3))) for side in (30, 20))
    return fit_core(cost, cost.at(x, np.eye(3), y), 1e-12)


@pytest.mark.parametrize("cost", [*COSTS, ROBUST])
def test_gradient_matches_finite_differences(cost):
    rng = np.random.default_rng(0)
    point = random_point(cost, rng)
    dx, dy = rng.standard_normal((30, 3)), rng.standard_normal((20, 3))

    def minimum_over_core(t):
        return fit_core(
            cost, rebase(cost, point.x + t * dx, point.core, point.y + t * dy), 1e-12
        ).cost

    in_x, in_y = gradient(point)
    numeric = (minimum_over_core(1e-6) - minimum_over_core(-1e-6)) / 2e-6
    assert np.vdot(in_x, dx) + np.vdot(in_y, dy) == pytest.approx(numeric, rel=1e-5)


@pytest.mark.parametrize("cost", COSTS)
def test_cost_and_line_match_the_definition(cost):
    rng, (values, mask) = np.random.default_rng(1), dense(PROBLEM)
    point = random_point(cost, rng)
    left, right = rng.standard_normal((30, 3)), rng.standard_normal((20, 3))

    def defined(t):
        x = (point.estimate.left + t * left) @ (point.y + t * right).T
        return (np.sum((values - x)[mask] ** 2) + cost.ridge * np.sum(x[~mask] ** 2)) / 2

    assert point.cost == pytest.approx(defined(0))
    assert cost.along(point, left, right).change(0.7) == pytest.approx(defined(0.7) - defined(0))


def test_the_ridge_helps_under_heavy_noise():
    problem = instance(200, 200, 4, 0.15, noise=1)
    assert error_of("optspace", problem, 4, ridge=0.04) < 0.9 * error_of("optspace", problem, 4)


@pytest.mark.parametrize("name", ["optspace", "inc_optspace"])
def test_a_tight_tolerance_is_reached(name):
    assert error_of(name, instance(), 3, tol=1e-12) < 1e-11
