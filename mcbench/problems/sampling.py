"""The built-in ways to pick the observed entries. None forms anything of size m x n."""

from dataclasses import dataclass

import numpy as np

from mcbench.hookspecs import hookimpl
from mcbench.linalg import LowRank
from mcbench.linalg.mask import Mask
from mcbench.problems.base import Sampling

_BLOCK = 1 << 20


def bernoulli_mask(shape: tuple[int, int], chance: float, rng: np.random.Generator) -> Mask:
    """Each entry with this chance, found by the geometric gaps between one and the next."""
    m, n = shape
    counts, blocks, last = np.zeros(m + 1, np.int64), [], -1
    while last < m * n:
        expected = chance * (m * n - last)
        gaps = rng.geometric(min(chance, 1.0), min(_BLOCK, int(expected + 5 * expected**0.5) + 1))
        flat = last + np.cumsum(np.minimum(gaps, m * n + 1))
        last = int(flat[-1])
        rows, cols = np.divmod(flat[: np.searchsorted(flat, m * n)], n)
        counts[1:] += np.bincount(rows, minlength=m)
        blocks.append(cols.astype(np.int32))
    return Mask(shape, np.cumsum(counts), np.concatenate(blocks))


def fixed_mask(shape: tuple[int, int], count: int, rng: np.random.Generator) -> Mask:
    """Exactly `count` entries: a slightly larger Bernoulli sample, thinned at random."""
    chance = (count + 4 * count**0.5 + 4) / (shape[0] * shape[1])
    while len(mask := bernoulli_mask(shape, min(chance, 1.0), rng)) < count:
        pass
    keep = np.ones(len(mask), bool)
    keep[rng.choice(len(mask), len(mask) - count, replace=False)] = False
    return mask.select(keep)


@dataclass(frozen=True)
class Bernoulli(Sampling):
    """Each entry is observed independently, with the same chance."""

    name = "bernoulli"

    def mask(self, truth: LowRank, count: float, rng: np.random.Generator) -> Mask:
        return bernoulli_mask(truth.shape, count / (truth.shape[0] * truth.shape[1]), rng)


@dataclass(frozen=True)
class Fixed(Sampling):
    """An exact number of entries, uniformly at random."""

    name = "fixed"

    def mask(self, truth: LowRank, count: float, rng: np.random.Generator) -> Mask:
        return fixed_mask(truth.shape, round(count), rng)


@hookimpl
def mcbench_samplings() -> list[type[Sampling]]:
    return [Bernoulli, Fixed]
