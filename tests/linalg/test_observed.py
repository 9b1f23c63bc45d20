import os
import subprocess
import sys

import numpy as np
import pytest
from support import dense, gap, instance

from mcbench.linalg import LowRank, Observed
from mcbench.linalg.threads import use_threads


def check_passes(rank, dtype, problem):
    values, mask = dense(problem)
    observed = problem.observed.with_values(problem.observed.values.astype(dtype))
    rng = np.random.default_rng(rank)
    u, du, v, dv = (rng.standard_normal((side, rank)) for side in np.repeat(values.shape, 2))
    estimate, residual = LowRank(u, v), mask * (values - u @ v.T)
    found = observed.descent(estimate)
    a, b = mask * (du @ v.T + u @ dv.T), mask * (du @ dv.T)
    sums = [np.vdot(x, y) for x, y in [(residual, a), (residual, b), (a, a), (a, b), (b, b)]]
    for ours, reference in [
        (observed.minus(estimate).to_dense(), residual),
        (observed @ v, values @ v),
        (observed.T @ u, values.T @ u),
        (found.residual.to_dense(), residual),
        (found.residual.norm(), np.linalg.norm(residual)),
        (found.left, residual @ v),
        (found.right, residual.T @ u),
        (np.array(found.residual.along(estimate, du, dv)), np.array(sums)),
    ]:
        assert gap(ours, reference) < 100 * np.finfo(dtype).eps


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    "rank", [1, 10, 67, *(pytest.param(r, marks=pytest.mark.slow) for r in (5, 16, 17, 30, 41, 64))]
)
def test_every_pass_matches_dense_arithmetic(rank, dtype):
    check_passes(rank, dtype, instance(37, 53, fraction=0.4))


def test_empty_rows_and_columns():
    problem = instance(37, 53, fraction=0.02)
    assert problem.observed.mask.row_counts.min() == 0
    check_passes(3, np.float64, problem)


def test_threads_agree_and_repeat():
    problem = instance(700, 600, fraction=0.5)
    with use_threads(3):
        check_passes(10, np.float64, problem)
        first, second = (problem.observed.T @ problem.truth.u for _ in range(2))
    np.testing.assert_array_equal(first, second)


@pytest.mark.slow
def test_a_processor_without_wide_vectors(tmp_path):
    generic = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    command = [sys.executable, "-m", "pytest", __file__, "-k", "matches_dense and 10"]
    subprocess.run(command, env=os.environ | generic, check=True)
    assert list(tmp_path.rglob("*.nbc"))


def test_entries_are_sorted_read_only_and_keep_zeros():
    observed = Observed.of([2, 0, 0], [1, 3, 0], [5.0, 0.0, 7.0], (3, 4))
    assert (list(observed.rows), list(observed.cols)) == ([0, 0, 2], [0, 3, 1])
    assert list(observed.values) == [7, 0, 5]
    assert observed.to_csr().nnz == 3
    assert not any(a.flags.writeable for a in (observed.rows, observed.cols, observed.values))


def test_transpose_and_columns():
    observed = instance().observed
    np.testing.assert_array_equal(observed.transpose().to_dense(), observed.to_dense().T)
    chosen = np.array([7, 0, 7, 49])
    np.testing.assert_array_equal(observed.columns(chosen), observed.to_dense()[:, chosen])


def test_wrong_arguments_never_reach_a_kernel():
    with pytest.raises(ValueError, match="twice"):
        Observed.of([0, 0], [1, 1], [1, 2], (2, 2))
    with pytest.raises(IndexError):
        Observed.of([0], [2], [1], (2, 2))
    with pytest.raises(ValueError, match="shape"):
        instance().observed @ np.ones((3, 2))
