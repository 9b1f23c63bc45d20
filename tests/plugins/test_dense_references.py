"""Each solver's iterates against its paper's formulas, written out on dense arrays."""

import numpy as np
import pytest
from support import best_rank, dense, gap, instance, iterates, shrunk

RANK = 3
PROBLEM = instance(90, 70, RANK, 0.5)
VALUES, MASK = dense(PROBLEM)
M, N = VALUES.shape
P = MASK.mean()
UNIT = np.sqrt(np.mean(VALUES[MASK] ** 2) / RANK)


def assert_same(ours, reference, within):
    assert len(ours) >= len(reference) > 0
    assert max(gap(a, b) for a, b in zip(ours, reference, strict=False)) < within


def test_projection():
    assert_same(iterates("projection", PROBLEM, RANK), [best_rank(VALUES, RANK) / P], 1e-5)


def best_core(values, x, y):
    rows, cols = np.nonzero(MASK)
    design = (x[rows, :, None] * y[cols, None, :]).reshape(len(rows), -1)
    return np.linalg.lstsq(design, values[MASK])[0].reshape(x.shape[1], -1)


def dense_descent(values, x, y, first_step=None):
    """The paper's scaling: X'X = mI and Y'Y = nI."""
    while True:
        x, y = np.linalg.qr(x)[0] * M**0.5, np.linalg.qr(y)[0] * N**0.5
        core = best_core(values, x, y)
        error = MASK * (x @ core @ y.T - values)
        yield x, y, x @ core @ y.T, np.sum(error**2) / 2
        wx, wy = error @ y @ core.T, error.T @ x @ core
        size = np.sum(wx**2) + np.sum(wy**2)
        t = first_step or 0.9 * size / np.sum((MASK * (wx @ core @ y.T + x @ core @ wy.T)) ** 2)
        while (
            np.sum((MASK * ((x - t * wx) @ core @ (y - t * wy).T - values)) ** 2 - error**2)
            > -t * size
        ):
            t /= 2
        x, y = x - t * wx, y - t * wy


@pytest.mark.parametrize("step", [None, 1e-3, 1.0])
def test_optspace(step):
    problem_top = np.linalg.svd(VALUES)
    points = dense_descent(VALUES / UNIT, problem_top.U[:, :RANK], problem_top.Vh[:RANK].T, step)
    reference = [UNIT * next(points)[2] for _ in range(6)]
    assert_same(iterates("optspace", PROBLEM, RANK, step=step, core_accuracy=1e-8), reference, 1e-4)


def test_inc_optspace_ends_each_rank_where_the_dense_version_does():
    ours = iterates("inc_optspace", PROBLEM, RANK, stage_tol=1e-9)
    ends = {np.linalg.matrix_rank(each, rtol=1e-8): each for each in ours}
    x, y, estimate = np.zeros((M, 0)), np.zeros((N, 0)), 0
    for rank in range(1, RANK + 1):
        top = np.linalg.svd(MASK * (VALUES - estimate))
        points = dense_descent(VALUES, np.c_[x, top.U[:, 0]], np.c_[y, top.Vh[0]])
        x, y, estimate, _ = [next(points) for _ in range(300 if rank < RANK else 30)][-1]
        assert gap(ends[rank], estimate) < 1e-3


def test_svt():
    tau, delta = 5 * np.sqrt(M * N) * UNIT, 1.2 / P
    dual, reference = np.ceil(tau / delta / np.linalg.norm(VALUES, 2)) * delta * VALUES, []
    for _ in range(40):
        reference.append(shrunk(dual, tau))
        dual = dual + delta * MASK * (VALUES - reference[-1])
    assert_same(iterates("svt", PROBLEM, RANK), reference, 2e-3)


def test_admira():
    estimate, reference = np.zeros((M, N)), []
    u, v = np.zeros((M, 0)), np.zeros((N, 0))
    for _ in range(6):
        top = np.linalg.svd(MASK * (VALUES - estimate))
        u, v = np.c_[u, top.U[:, : 2 * RANK]], np.c_[v, top.Vh[: 2 * RANK].T]
        weights = np.linalg.lstsq((u[:, None] * v[None])[MASK], VALUES[MASK])[0]
        reference.append(estimate := best_rank(u * weights @ v.T, RANK))
        top = np.linalg.svd(estimate)
        u, v = top.U[:, :RANK], top.Vh[:RANK].T
    assert_same(iterates("admira", PROBLEM, RANK, atom_tol=1e-10), reference, 1e-4)


def test_fpca_on_the_same_columns(monkeypatch):
    drawn = []

    class Recording(np.random.Generator):
        def integers(self, *arguments, **options):
            drawn.append(super().integers(*arguments, **options))
            return drawn[-1]

    monkeypatch.setattr(np.random, "default_rng", lambda seed: Recording(np.random.PCG64(seed)))
    ours = iterates("fpca", PROBLEM, RANK, schedule="easy", max_iter=25)
    values, estimate, reference = VALUES / UNIT, np.zeros((M, N)), []
    rank = int((M + N - np.sqrt((M + N) ** 2 - 4 * MASK.sum())) / 2)
    assert len(drawn[0]) == min(N // 2, 2 * rank - 2)
    rises, last = 0, np.inf
    for iteration in range(25):
        mu = np.linalg.norm(values, 2) / 4 ** (1 + iteration // 10)
        moved = estimate + 2 * MASK * (values - estimate)
        block = moved[:, drawn[iteration - 1]] * np.sqrt(N / len(drawn[0])) if iteration else moved
        u, s, _ = np.linalg.svd(block, full_matrices=False)
        u, s = u[:, :rank], s[:rank]
        kept = np.maximum(s - 2 * mu, 0)
        before, estimate = estimate, u * (kept / s) @ u.T @ moved
        change = np.linalg.norm(estimate - before)
        rises, last = rises + (iteration % 10 > 0 and change > last), change
        rank, rises = max(1, np.sum(kept > 0.01 * kept[0]) + (rises == 10)), rises % 10
        reference.append(UNIT * estimate)
    assert_same(ours, reference, 1e-4)
