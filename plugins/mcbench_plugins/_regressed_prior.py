"""A prior for one side's factors, whose mean is a regression on what is known of each row."""

import numpy as np

from mcbench.linalg import Observed, orthonormalise

_MASK_DIRECTIONS = 100
_POWER_ITERATIONS = 10
_COUNT_WEIGHT = 0.3  # This gives a row's count about the weight of a leading direction of the mask.
# The variance of a regression's coefficients, over that of a row about its mean, is one of these.
_SHARES = np.geomspace(0.05, 200, 30)


def mask_features(entries: Observed, rng: np.random.Generator) -> np.ndarray:
    """Describe each row by the columns in which it has entries, and by their number.

    The first are the top principal components of the mask, with its rows scaled to unit length.
    """
    m, n = entries.shape
    counts = np.maximum(entries.mask.row_counts, 1)
    pattern = entries.with_values(np.repeat(counts**-0.5, entries.mask.row_counts))
    components = rng.standard_normal((m, min(_MASK_DIRECTIONS, m, n)))
    for _ in range(_POWER_ITERATIONS):
        components = pattern @ orthonormalise(pattern.T @ components)
    return np.column_stack([components, _COUNT_WEIGHT * _standardised(np.log(counts)[:, None])])


def given_features(features: np.ndarray) -> np.ndarray:
    """Put a user's features in common units, in which a row has a length of about 1."""
    return _standardised(features) / np.sqrt(features.shape[1])


def _standardised(columns: np.ndarray) -> np.ndarray:
    shifted = columns - columns[0]  # A constant column is now exactly 0, and stays so.
    deviations = shifted.std(axis=0)
    return (shifted - shifted.mean(axis=0)) / np.where(deviations > 0, deviations, 1)


class _Regression:
    """A ridge regression of every coordinate on one group of features, in its principal axes."""

    def __init__(self, features: np.ndarray, width: int) -> None:
        basis, values, _ = np.linalg.svd(features - features.mean(axis=0), full_matrices=False)
        is_kept = values > 1e-6 * max(values[0], 1)
        self.basis = np.ascontiguousarray(basis[:, is_kept])
        # This is each axis's variance under each share, over that of a row about its mean.
        self.gains = values[is_kept, None] ** 2 * _SHARES
        self.fitted = np.zeros((len(features), width))
        self.penalty = np.zeros(width)


class RegressedPrior:
    """Each coordinate of a row is normal, about a constant plus one regression for each group.

    `precision` has each coordinate's precision about that mean.
    """

    def __init__(self, groups: list[np.ndarray], width: int, scatter: float) -> None:
        self._regressions = [_Regression(features, width) for features in groups]
        self._scatter = scatter
        self.precision = np.full(width, 10.0)

    def draw(self, side: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw the prior given the side. Return its mean for every row."""
        count, width = side.shape
        constant = side.mean(axis=0) + rng.standard_normal(width) / np.sqrt(count * self.precision)
        for regression in self._regressions:
            others = [other for other in self._regressions if other is not regression]
            target = side - constant - sum(other.fitted for other in others)
            self._draw_regression(regression, others, target, rng)
        return constant + sum(regression.fitted for regression in self._regressions)

    def _draw_regression(
        self,
        regression: _Regression,
        others: list[_Regression],
        target: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """Draw its share, then the precision, then its coefficients.

        The share is drawn with the other two integrated out. Otherwise the chain would hardly mix.
        """
        count = len(target) + 1 + sum(other.basis.shape[1] for other in others)
        along = regression.basis.T @ target
        unexplained = np.maximum((target**2).sum(axis=0) - (along**2).sum(axis=0), 0)
        unexplained += self._scatter + sum(other.penalty for other in others)
        # These two have a row for each coordinate, and a column for each share.
        scatters = unexplained[:, None] + (along**2).T @ (1 / (1 + regression.gains))
        evidence = -0.5 * (np.log1p(regression.gains).sum(axis=0) + count * np.log(scatters))
        picks = np.argmax(evidence + rng.gumbel(size=evidence.shape), axis=1)
        self.precision = rng.gamma(count / 2, 2 / scatters[np.arange(len(picks)), picks])

        gains = regression.gains[:, picks]
        kept = gains / (1 + gains)
        drawn = kept * along + np.sqrt(kept / self.precision) * rng.standard_normal(along.shape)
        regression.fitted = regression.basis @ drawn
        regression.penalty = (drawn**2 / gains).sum(axis=0)
