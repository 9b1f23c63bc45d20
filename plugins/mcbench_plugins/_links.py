"""How a latent normal value becomes an entry: by a change of units, or as an ordered class."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # Its parts load on first use, so every command is spared them.

_MOST_CLASSES = 128
_ENTRIES_PER_CLASS = 20  # With fewer, values that repeat may do so by chance or by rounding.
_LEAST_CHANCE = 1e-12  # Beyond this, the normal distribution's tail is lost in rounding.


@dataclass(frozen=True)
class Units:
    """The entry is `centre + scale * latent`."""

    centre: float
    scale: float

    def entries(self, latent: np.ndarray) -> np.ndarray:
        return self.centre + self.scale * latent

    def moments(self, means: np.ndarray, deviations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean and the deviation of entries whose latent values have these."""
        return self.entries(means), self.scale * deviations


@dataclass(frozen=True, eq=False)
class Classes:
    """The entry is `levels[k]` if k of the `cuts` lie below the latent value."""

    levels: np.ndarray
    cuts: np.ndarray

    def entries(self, latent: np.ndarray) -> np.ndarray:
        return self.levels[np.searchsorted(self.cuts, latent)]

    def moments(self, means: np.ndarray, deviations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean and the deviation of entries whose latent values have these."""
        rises = self.levels - self.levels[0]
        mean, square = np.zeros(len(means)), np.zeros(len(means))
        for cut, below, above in zip(self.cuts, rises[:-1], rises[1:], strict=True):
            chance_above = scipy.special.ndtr((means - cut) / deviations)
            mean += chance_above * (above - below)
            square += chance_above * (above**2 - below**2)
        return self.levels[0] + mean, np.sqrt(np.maximum(square - mean**2, 0))


Link = Units | Classes


def link_for(values: np.ndarray) -> tuple[Link, np.ndarray]:
    """Return the link that suits these entries, and latent values of variance 1 that give them."""
    levels, counts = np.unique(values, return_counts=True)
    if 2 <= len(levels) <= min(_MOST_CLASSES, len(values) // _ENTRIES_PER_CLASS):
        shares = np.cumsum(counts) / len(values)
        middles = scipy.special.ndtri(shares - counts / len(values) / 2)
        return Classes(levels, scipy.special.ndtri(shares[:-1])), middles[
            np.searchsorted(levels, values)
        ]
    centre = float(levels[0] + np.mean(values - levels[0]))
    scale = math.sqrt(np.mean((values - centre) ** 2))
    return Units(centre, scale), (values - centre) / (scale or 1)


class LatentClasses:
    """Draws the cuts of an ordered probit, and then the latent values (Albert and Chib, 1993)."""

    def __init__(self, link: Classes, values: np.ndarray) -> None:
        self._levels = link.levels
        self._edges = np.concatenate([[-np.inf], link.cuts, [np.inf]])
        self._classes = np.searchsorted(link.levels, values).astype(np.uint8)
        self._counts = np.bincount(self._classes)
        self._parity = 0

    @property
    def link(self) -> Classes:
        return Classes(self._levels, self._edges[1:-1])

    def draw(self, fitted: np.ndarray, noise: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return latent values for entries of these means and deviations."""
        low, high = self._move_cuts(fitted, noise, rng)
        chances = np.clip(
            low + (high - low) * rng.random(len(low)), _LEAST_CHANCE, 1 - _LEAST_CHANCE
        )
        latent = fitted + noise * scipy.special.ndtri(chances)
        return np.clip(latent, self._edges[self._classes], self._edges[1:][self._classes])

    def _move_cuts(
        self, fitted: np.ndarray, noise: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Take a Metropolis step on every other cut, with the latent values integrated out.

        A class has only one of its two edges among those, so each cut is judged on its own.
        Returns each entry's chances of lying below the two edges of its class.
        """
        classes, edges = self._classes, self._edges
        self._parity = 1 - self._parity
        numbers = np.arange(len(self._levels))
        moving = numbers + (numbers + self._parity) % 2
        resting = 2 * numbers + 1 - moving

        def chances_below(class_edges: np.ndarray) -> np.ndarray:
            return scipy.special.ndtr((class_edges[classes] - fitted) / noise)

        # A cut is known to about the width of its smaller class, over the root of that one's count.
        steps = np.zeros(len(edges))
        steps[1:-1] = 3 * np.sqrt(np.minimum(self._counts[:-1], self._counts[1:])) / len(classes)
        proposed = edges + steps * rng.standard_normal(len(edges))
        rest, old, new = (
            chances_below(each) for each in (edges[resting], edges[moving], proposed[moving])
        )
        ratios = (np.abs(new - rest) + _LEAST_CHANCE) / (np.abs(old - rest) + _LEAST_CHANCE)
        gains = np.bincount(moving, np.bincount(classes, np.log(ratios)), len(edges))
        is_taken = np.zeros(len(edges), bool)
        is_in_order = (edges[:-2] < proposed[1:-1]) & (proposed[1:-1] < edges[2:])
        is_taken[1:-1] = is_in_order & (gains[1:-1] > -rng.exponential(size=len(edges) - 2))
        self._edges = edges.copy()
        self._edges[moving] = np.where(is_taken, proposed, edges)[moving]
        moved = np.where(is_taken[moving][classes], new, old)
        return np.minimum(rest, moved), np.maximum(rest, moved)
