import numpy as np
import pytest
from support import best_rank, gap, instance, shrunk

from mcbench.imputation.containers import observed_in
from mcbench.linalg import LowRank, SVDTracker, passes, truncated_svd

PROBLEM = instance(300, 200, rank=4, fraction=0.3, noise=0.5)


def drifting(count, dtype=float):
    """Sparse matrices whose moves shrink by a tenth each time."""
    observed = PROBLEM.observed
    move = 0.05 * np.random.default_rng(1).standard_normal(len(observed))
    for step in range(count):
        yield observed.with_values((observed.values + 0.9**step * move).astype(dtype))


@pytest.mark.parametrize(("dtype", "tol"), [(np.float32, 1e-5), (np.float64, 1e-10)])
def test_it_follows_the_top_of_a_sum(dtype, tol):
    tracker = SVDTracker(np.random.default_rng(0))
    for sparse in drifting(20, dtype):
        matrix = 0.1 * PROBLEM.truth + sparse
        found = tracker.top(matrix, 4, tol=tol)
        assert gap(found.to_dense(), best_rank(matrix.to_dense(), 4)) < 5 * tol
    assert found.u.dtype == dtype
    np.testing.assert_allclose(found.v.T @ found.v, np.eye(4), atol=tol)


def test_it_follows_a_rank_that_rises_and_falls():
    tracker = SVDTracker(np.random.default_rng(0))
    dense = PROBLEM.observed.to_dense()
    values = np.linalg.svdvals(dense)
    ranks = [0, 2, 4, 4, 5, 6, 7, 9, 14, 14, 6, 4, 0, 3]
    for rank in ranks:
        threshold = (values[rank - 1] + values[rank]) / 2 if rank else 1.1 * values[0]
        found = tracker.top(PROBLEM.observed, 50, above=threshold, tol=1e-8).shrink(threshold)
        assert found.rank == rank
        assert np.abs(found.to_dense() - shrunk(dense, threshold)).max() < 1e-6


def test_the_rank_cuts_off_values_above_the_threshold():
    tracker = SVDTracker(np.random.default_rng(0))
    for matrix in drifting(3):
        found = tracker.top(matrix, 3, above=1.0, tol=1e-9)
        np.testing.assert_allclose(found.s, np.linalg.svdvals(matrix.to_dense())[:3])


def test_a_value_that_appears_in_a_new_direction_is_found_within_16_calls():
    tracker = SVDTracker(np.random.default_rng(0))
    diagonal = 0.9 ** np.arange(200.0)
    for _ in range(3):
        tracker.top(observed_in(np.diag(diagonal)), 2, tol=1e-12)
    diagonal[150] = 5.0
    for _ in range(16):
        found = tracker.top(observed_in(np.diag(diagonal)), 2, tol=1e-12)
    np.testing.assert_allclose(found.s, [5, 1])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("scale", [0.0, 1.0])
def test_a_matrix_of_lower_rank_than_is_asked_for(scale, dtype):
    tracker = SVDTracker(np.random.default_rng(0))
    nothing = PROBLEM.observed.with_values(np.zeros(len(PROBLEM.observed), dtype))
    ones = LowRank(np.full((300, 1), scale), np.ones((200, 1)))
    for _ in range(4):
        found = tracker.top(ones + nothing, 3, tol=1e-5)
        np.testing.assert_allclose(found.to_dense(), scale, atol=1e-4)
        np.testing.assert_allclose(found.u.T @ found.u, np.eye(3), atol=1e-5)


def test_it_takes_far_fewer_products_than_warm_starts(monkeypatch):
    products, multiply = [], passes.multiply
    monkeypatch.setattr(passes, "multiply", lambda *given: products.append(1) or multiply(*given))
    tracker, found = SVDTracker(np.random.default_rng(0)), None
    for matrix in drifting(40):
        tracker.top(matrix, 4, tol=1e-4)
    tracked = len(products)
    products.clear()
    for matrix in drifting(40):
        found = truncated_svd(matrix, 4, start=found, tol=1e-4)
    assert tracked < 0.7 * len(products)
