"""The sweeps of Kaczmarz's method, against a plain loop over the entries."""

import math

import numpy as np
import pytest
from support import instance

from mcbench.linalg import Observed, RowActionFactors, passes, tiles
from mcbench.linalg.kernels.row_action import BLOCK
from mcbench.linalg.threads import use_threads

SHAPES = [(1, 1, 1.0), (3, 700, 0.9), (700, 3, 0.9), (40, 30, 0.02), (300, 400, 0.1)]


def random_entries(m, n, fraction):
    rng = np.random.default_rng(m)
    rows, cols = np.nonzero(rng.random((m, n)) < fraction)
    return Observed.of(rows, cols, rng.standard_normal(len(rows)), (m, n))


def in_order(tile):
    """The rows, columns and values of a tile's blocks, as a sweep takes them."""
    places = (tile.blocks[:, None] * BLOCK + np.arange(BLOCK)).ravel()
    places = places[places < len(tile.values)]
    return tile.rows[places], tile.cols[places], tile.values[places]


@pytest.mark.parametrize("parts", [1, 2, 5])
@pytest.mark.parametrize(("m", "n", "fraction"), SHAPES)
def test_each_entry_is_dealt_once_and_the_tiles_of_a_stage_share_no_line(
    m, n, fraction, parts, monkeypatch
):
    monkeypatch.setattr(tiles, "_LEAST_PORTION", 100)
    observed = random_entries(m, n, fraction)
    rng = np.random.default_rng(0)
    weights = [1 + rng.random(m), 1 + rng.random(n)]
    stages = tiles.stages(
        observed.mask,
        observed.values,
        col_counts=observed.mask.col_counts,
        weights=weights,
        rank=1,
        rng=rng,
        parts=parts,
        dtype=np.dtype(float),
    )
    every = [tile for stage in stages for tile in stage]
    rows, cols, values = map(np.concatenate, zip(*map(in_order, every), strict=True))
    assert len(values) == len(observed)
    dealt = Observed.of(rows, cols, values / weights[0][rows] / weights[1][cols], (m, n))
    np.testing.assert_allclose(dealt.to_dense(np.nan), observed.to_dense(np.nan))
    for stage in stages:
        for side in range(2):
            lines = np.concatenate([np.unique(tile[side]) for tile in stage])
            assert len(lines) == len(set(lines))
    lanes = passes.lanes(np.dtype(float))
    for tile in every:
        for batch, is_distinct in enumerate(tile.are_distinct):
            part = slice(batch * lanes, (batch + 1) * lanes)
            assert is_distinct == (len(set(tile.rows[part])) == len(set(tile.cols[part])) == lanes)


@pytest.mark.parametrize("limit", [math.inf, 0.5])
@pytest.mark.parametrize(("rank", "single"), [(3, True), (3, False), (10, True), (140, False)])
def test_a_sweep_is_the_steps_taken_one_at_a_time(rank, single, limit):
    observed = random_entries(90, 50, 0.3)
    factors = RowActionFactors(observed, rank, np.random.default_rng(0), single=single)
    left, right = (x.astype(float) for x in factors._x)
    ((tile,),) = factors._stages
    assert tile.are_distinct.any() == (rank < 140)
    scaled_limit = limit * math.sqrt(len(observed)) / observed.norm()
    residuals = []
    for i, j, value in zip(*in_order(tile), strict=True):
        u, v = left[i].copy(), right[j].copy()
        residuals.append(value - u @ v)
        r = np.clip(residuals[-1], -scaled_limit, scaled_limit)
        t = 1.2 * r / (u @ u + v @ v + 0.7 * math.sqrt(rank) * abs(r))
        left[i], right[j] = u + t * v, v + t * u

    fit, clipped_share = factors.sweep(1.2, limit)

    close = {"rtol": 1e-3, "atol": 1e-3} if single else {"rtol": 1e-9, "atol": 1e-9}
    np.testing.assert_allclose(factors._x[0], left, **close)
    np.testing.assert_allclose(factors._x[1], right, **close)
    clipped = np.clip(residuals, -scaled_limit, scaled_limit)
    assert fit == pytest.approx(np.sqrt(np.mean(clipped**2)), rel=1e-4)
    assert clipped_share == pytest.approx(np.mean(clipped != residuals), abs=1e-3)


@pytest.mark.parametrize("threads", [2, 3])
def test_threads_give_one_result_and_converge_as_fast(threads, monkeypatch):
    monkeypatch.setattr(passes, "_WORK_PER_THREAD", 100)
    problem = instance(300, 250, rank=3, fraction=0.2)

    def after_ten_sweeps(count):
        with use_threads(count):
            factors = RowActionFactors(problem.observed, 3, np.random.default_rng(0))
            assert len(factors._stages) == count
            for _ in range(10):
                factors.sweep(1.2)
            return factors.estimate.to_dense()

    first = after_ten_sweeps(threads)
    np.testing.assert_array_equal(first, after_ten_sweeps(threads))
    for result in (first, after_ten_sweeps(1)):
        np.testing.assert_allclose(result, problem.truth.to_dense(), atol=2e-3)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("m", "n"), [(600, 600), (3000, 120), (120, 3000)])
def test_a_rich_sample_of_any_shape_takes_a_few_sweeps(m, n, threads, monkeypatch):
    monkeypatch.setattr(passes, "_WORK_PER_THREAD", 100)
    monkeypatch.setattr(tiles, "_LEAST_PORTION", 100)
    problem = instance(m, n, rank=3, fraction=0.5)
    with use_threads(threads):
        factors = RowActionFactors(problem.observed, 3, np.random.default_rng(0))
        for _ in range(4):
            factors.sweep(1.4)
    assert problem.error(factors.estimate) < 1e-4 * problem.truth_norm


def test_entries_that_are_all_zero_are_refused():
    with pytest.raises(ValueError, match="every entry is 0"):
        RowActionFactors(Observed.of([0], [0], [0.0], (2, 2)), 1, np.random.default_rng(0))
