import numpy as np
import pytest
from support import instance

from mcbench import LowRank


@pytest.mark.parametrize("size", [1, 1e-6, 1e-12])
def test_distance_resolves_tiny_differences(size):
    truth, rng = instance(300, 200, 5).truth, np.random.default_rng(0)
    change = LowRank(rng.standard_normal((300, 1)), rng.standard_normal((200, 1)))
    change = change * (size * truth.norm() / change.norm())
    turn = np.linalg.qr(rng.standard_normal((6, 6)))[0]
    mixed = LowRank((truth + change).left @ turn, (truth + change).right @ turn)
    assert truth.distance(mixed) / truth.norm() == pytest.approx(size, abs=1e-14)
    assert (mixed - truth).norm() / truth.norm() == pytest.approx(size, abs=1e-14)


def test_distance_of_factors_wider_than_the_matrix():
    rng = np.random.default_rng(0)
    x, y = (LowRank(rng.standard_normal((4, 9)), rng.standard_normal((6, 9))) for _ in range(2))
    assert x.distance(y) == pytest.approx(np.linalg.norm(x.to_dense() - y.to_dense()))


def test_at_matches_the_dense_matrix():
    truth = instance().truth
    np.testing.assert_allclose(truth.at([0, 59], [49, 3]), truth.to_dense()[[0, 59], [49, 3]])
    with pytest.raises(IndexError):
        truth.at([60], [0])
