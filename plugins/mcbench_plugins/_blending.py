"""The methods that `auto` blends, and their weights."""

from dataclasses import dataclass, replace

import numpy as np
import scipy  # Its parts load on first use, so every command is spared them.

from mcbench import Estimate, LowRank, Task
from mcbench.linalg import Centring, Observed
from mcbench_plugins._conditioning import Conditioning
from mcbench_plugins._links import Classes, link_for
from mcbench_plugins._mixtures import mixture_fill, normal_fill
from mcbench_plugins._neighbours import kernel_fills, tree_fill, twin_values
from mcbench_plugins._stopping import last_of
from mcbench_plugins.bayes import Bayes

_TABLE_FRACTION = 0.3
_MOST_TABLE_COLUMNS = 100  # The cost of the methods for tables grows as the cube of this.
_MIXTURE_PARTS = 3, 6, 12
_BAYES_RANKS = 10, 50  # It does not overfit, so it gets twice the rank found, within these.
_PRIOR_ENTRIES = 16  # Equal weights count for as much as this many held-out entries.


@dataclass(frozen=True, eq=False)
class _Rescaled:
    """An estimate that was fitted to centred and scaled entries, in the original units."""

    inner: Estimate
    centring: Centring

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        scaled = self.centring.scales[cols] * self.inner.at(rows, cols)
        return self.centring.centre.at(rows, cols) + scaled


@dataclass(frozen=True, eq=False)
class _Filled:
    """A filled table, with the values of `twins` wherever those are not NaN."""

    table: np.ndarray
    twins: np.ndarray | None = None

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        if self.twins is None:
            return self.table[rows, cols]
        twins = self.twins[rows, cols]
        return np.where(np.isnan(twins), self.table[rows, cols], twins)


@dataclass(frozen=True, eq=False)
class Blend:
    """A weighted sum of estimates."""

    members: list[Estimate]
    weights: np.ndarray

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        total = np.zeros(len(rows))
        for member, weight in zip(self.members, self.weights, strict=True):
            if weight:
                total += weight * member.at(rows, cols)
        return total


@dataclass(frozen=True)
class Kind:
    """What a matrix looks like. It is settled on all the entries, and holds for any fold."""

    is_table: bool
    has_own_units: bool
    suits_bayes: bool

    @classmethod
    def of(cls, task: Task) -> "Kind":
        observed = task.observed
        is_ratings = isinstance(link_for(observed.values)[0], Classes) and _share_a_scale(observed)
        has_features = task.row_features is not None or task.col_features is not None
        return cls(
            is_table=is_table(task),
            has_own_units=is_full(task) and not is_ratings,
            suits_bayes=is_ratings or has_features or not is_table(task),
        )


def is_full(task: Task) -> bool:
    """Say whether the matrix is full enough for each column to have a unit of its own."""
    return task.observed.fraction >= _TABLE_FRACTION and not task.symmetric


def is_table(task: Task) -> bool:
    """Say whether the matrix is full and narrow enough for the methods for tables."""
    m, n = task.observed.shape
    return is_full(task) and 1 < n <= _MOST_TABLE_COLUMNS and m > 1


def members(task: Task, kind: Kind, low_rank: LowRank, *, sweeps: int) -> dict[str, Estimate]:
    """Fit the methods that suit the kind, by name. `sweeps` is the length of a Gibbs chain."""
    observed = task.observed
    found: dict[str, Estimate] = {"low_rank": low_rank}
    centring = Centring.of(observed, "columns", scale=True)
    if kind.is_table:
        table = centring.apply(observed).to_dense(np.nan)
        twins = twin_values(table, task.rng)
        for name, fill in _table_fills(table, task).items():
            found[name] = _Rescaled(_Filled(fill), centring)
            found[f"{name}_with_twins"] = _Rescaled(_Filled(fill, twins), centring)
    if kind.suits_bayes:
        if not kind.has_own_units:
            centring = Centring.of(observed, "none")
        rank = int(np.clip(2 * low_rank.rank, *_BAYES_RANKS))
        steps = Bayes(max_iter=sweeps).iterate(
            replace(task, observed=centring.apply(observed), rank=rank)
        )
        found["bayes"] = _Rescaled(last_of(steps).estimate, centring)
    return found


def _share_a_scale(observed: Observed) -> bool:
    """Say whether the columns look like ratings: the usual one spans half of all the values."""
    low, high = np.full(observed.shape[1], np.inf), np.full(observed.shape[1], -np.inf)
    np.minimum.at(low, observed.mask.indices, observed.values)
    np.maximum.at(high, observed.mask.indices, observed.values)
    return bool(np.median((high - low)[high >= low]) >= np.ptp(observed.values) / 2)


def _table_fills(table: np.ndarray, task: Task) -> dict[str, np.ndarray]:
    rng, n = task.rng, table.shape[1]
    is_hole = np.isnan(table)
    holes = Conditioning.of(is_hole)
    light, heavy = (normal_fill(table, holes, ridge) for ridge in (0.5, n / 2))
    fills = {"normal": light.filled, "shrunk_normal": heavy.filled}
    for name, start in (("mixture", light), ("shrunk_mixture", heavy)):
        each = [mixture_fill(table, holes, start, parts, rng) for parts in _MIXTURE_PARTS]
        fills[name] = np.mean(each, axis=0)
    mixed = (fills["mixture"] + fills["shrunk_mixture"]) / 2
    fills["kernel"], fills["linear_kernel"] = kernel_fills(mixed, is_hole, light.covariance, rng)
    if task.precision != "double":  # scikit-learn's trees split in single precision.
        fills["trees"] = tree_fill(mixed, is_hole, rng)
    return fills


def best_weights(errors: np.ndarray) -> np.ndarray:
    """Return weights, not negative and of sum 1, for members with these columns of errors."""
    count = errors.shape[1]
    errors = errors / (np.sqrt(np.mean(errors**2, axis=0)).min() or 1.0)
    prior = np.sqrt(_PRIOR_ENTRIES) * (np.eye(count) - 1 / count)
    # Since the cost is homogeneous, asking only loosely for a sum of 1 gives the right proportions.
    design = np.vstack([np.linalg.qr(errors, "r"), prior, np.full(count, np.sqrt(len(errors)))])
    target = np.zeros(len(design))
    target[-1] = np.sqrt(len(errors))
    weights = scipy.optimize.nnls(design, target, maxiter=100 * count)[0]
    return weights / weights.sum()
