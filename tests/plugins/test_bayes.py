from dataclasses import replace

import numpy as np
import pytest
from mcbench_plugins._links import Classes, LatentClasses, Units, link_for
from mcbench_plugins._regressed_prior import RegressedPrior
from scipy.stats import kstest, truncnorm
from support import instance, solver, task_of

from mcbench import Task
from mcbench.core.driving import answer
from mcbench.linalg import Observed

CUTS = np.array([-1.5, -0.2, 0.1, 1.2])
LEVELS = np.array([1.0, 2, 3, 5, 10])


def fitted(matrix, is_seen, name="bayes", rank=2, **told):
    rows, cols = np.nonzero(is_seen)
    observed = Observed.of(rows, cols, matrix[is_seen], matrix.shape)
    task = Task(observed, rank, None, np.random.default_rng(0), **told)
    return answer(solver(name, max_iter=120), task)


def rmse(estimate, matrix, where):
    return np.sqrt(np.mean((estimate.at(*np.nonzero(where)) - matrix[where]) ** 2))


def test_the_moments_of_a_class_are_those_of_its_draws():
    link = Classes(LEVELS, CUTS)
    means, deviations = np.array([-2.0, 0.0, 0.7]), np.array([0.3, 1.0, 2.0])
    drawn = link.entries(np.random.default_rng(0).normal(means, deviations, (200_000, 3)))
    np.testing.assert_allclose(
        link.moments(means, deviations), [drawn.mean(0), drawn.std(0)], rtol=0.02
    )


def test_the_cuts_find_their_places_and_the_latent_values_are_truncated_normals():
    rng = np.random.default_rng(0)
    means, noise = rng.standard_normal(4000), np.full(4000, 0.6)
    values = Classes(LEVELS, CUTS).entries(rng.normal(means, noise))
    link, _ = link_for(values)
    assert np.abs(link.cuts - CUTS).max() > 0.15
    classes = LatentClasses(link, values)
    for _ in range(300):
        latent = classes.draw(means, noise, rng)
    np.testing.assert_allclose(classes.link.cuts, CUTS, atol=0.07)
    edges, own = np.r_[-np.inf, classes.link.cuts, np.inf], np.searchsorted(LEVELS, values)
    low, high = (edges[own] - means) / noise, (edges[own + 1] - means) / noise
    assert kstest(truncnorm.cdf(latent, low, high, means, noise), "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("values", "kind"),
    [(np.arange(100) % 5, Classes), (np.arange(99) % 5, Units), (np.arange(9000) % 129, Units)],
)
def test_values_are_classes_if_they_are_few_and_common(values, kind):
    assert isinstance(link_for(values.astype(float))[0], kind)


def test_the_prior_trusts_the_group_of_features_that_explains_each_coordinate():
    rng = np.random.default_rng(0)
    first, second = rng.standard_normal((2, 500, 4))
    means = np.column_stack([3 + first[:, 0], second[:, 1] - first[:, 2], np.zeros(500)])
    side = means + [0.3, 0.5, 1.0] * rng.standard_normal((500, 3))
    prior = RegressedPrior([first, second], width=3, scatter=0.01)
    drawn = [(prior.draw(side, rng), prior.precision**-0.5) for _ in range(100)][20:]
    assert np.std(np.mean([mean for mean, _ in drawn], axis=0) - means) < 0.15
    np.testing.assert_allclose(np.mean([own for _, own in drawn], axis=0), [0.3, 0.5, 1], rtol=0.1)


def test_features_predict_rows_that_have_no_entry():
    rng = np.random.default_rng(0)
    features = rng.standard_normal((120, 5))
    matrix = features[:, :2] @ rng.standard_normal((2, 40)) + 0.1 * rng.standard_normal((120, 40))
    is_new = np.broadcast_to(np.arange(120)[:, None] < 20, matrix.shape)
    is_seen = ~is_new & (rng.random(matrix.shape) < 0.5)
    in_other_units = np.column_stack([features * [1e6, 1e-6, 1, 1, 1], np.ones(120)])
    assert rmse(fitted(matrix, is_seen, row_features=in_other_units), matrix, is_new) < 0.3
    assert rmse(fitted(matrix, is_seen), matrix, is_new) > 1


def test_what_a_row_has_rated_helps_to_predict_its_ratings():
    rng = np.random.default_rng(0)
    liking = np.outer(rng.choice([-1, 1], 400), rng.choice([-1, 1], 60))
    matrix = 0.7 * liking + rng.standard_normal(liking.shape)
    # Users of the two tastes draw from different halves of the items, of which they like some.
    is_offered = (liking[:, :1] > 0) == (np.arange(60) < 30)
    is_seen = rng.random(liking.shape) < np.where(is_offered, 0.15, 0.03)
    ours, plain = (
        rmse(fitted(matrix, is_seen, name), 0.7 * liking, ~is_seen) for name in ("bayes", "bpmf")
    )
    assert ours < 0.85 * plain


def test_the_spread_follows_each_rows_noise_and_the_draws_follow_the_spread():
    rng = np.random.default_rng(0)
    is_noisy = np.broadcast_to(np.arange(80)[:, None] < 40, (80, 200))
    signal = rng.standard_normal((80, 2)) @ rng.standard_normal((2, 200))
    matrix = 100 + 10 * (signal + np.where(is_noisy, 0.8, 0.4) * rng.standard_normal(signal.shape))
    is_seen = rng.random(matrix.shape) < 0.5
    estimate = fitted(matrix, is_seen)
    for where in (is_noisy & ~is_seen, ~is_noisy & ~is_seen):
        cells = np.nonzero(where)
        scores = (estimate.at(*cells) - matrix[where]) / estimate.spread(*cells)
        assert scores.std() == pytest.approx(1, abs=0.1)
    drawn = estimate.draws(*cells, 200, rng)
    assert np.median(drawn.std(axis=0) / estimate.spread(*cells)) == pytest.approx(1, abs=0.05)


def test_classes_are_drawn_on_their_levels_and_predicted_better_than_as_numbers():
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((100, 2)) @ rng.standard_normal((2, 80))
    matrix = Classes(LEVELS, CUTS).entries(signal + 0.2 * rng.standard_normal(signal.shape))
    is_seen = rng.random(matrix.shape) < 0.5
    estimate = fitted(matrix, is_seen)
    assert set(estimate.draws(*np.nonzero(~is_seen), 3, rng).ravel()) == set(LEVELS)
    plain = fitted(matrix, is_seen, "bpmf")
    assert rmse(estimate, matrix, ~is_seen) < 0.8 * rmse(plain, matrix, ~is_seen)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (6, 4)])
@pytest.mark.parametrize("max_iter", [1, 45])
def test_equal_entries_predict_their_value(shape, max_iter):
    rows, cols = np.nonzero(np.ones(shape))
    observed = Observed.of(rows, cols, np.full(len(rows), 0.1), shape)
    task = replace(task_of(instance(), 3), observed=observed)
    np.testing.assert_array_equal(answer(solver("bayes", max_iter=max_iter), task).to_dense(), 0.1)
