"""How many entries are observed, in its three measures: eps, oversampling and fraction."""

import math
from dataclasses import dataclass

_DEFAULT_EPS_PER_RANK = 12.0  # The OptSpace paper's easy problems have eps=120 at rank 10.
_DEFAULT_FRACTION_OF_DATA = 0.8


@dataclass(frozen=True)
class Level:
    """A sampling level.

    Attributes
    ----------
    entries_at_limit
        The number of entries at an oversampling of 1.
    given, value
        The measure that was asked for, and the level in that measure.
    """

    shape: tuple[int, int]
    entries_at_limit: float
    given: str
    value: float

    @property
    def units(self) -> dict[str, float]:
        """The number of entries that makes one of each measure."""
        m, n = self.shape
        return {"eps": math.sqrt(m * n), "oversampling": self.entries_at_limit, "fraction": m * n}

    @property
    def count(self) -> float:
        """The number of entries."""
        return self.value * self.units[self.given]

    @property
    def measures(self) -> dict[str, float]:
        derived = {name: self.count / unit for name, unit in self.units.items()}
        return derived | {self.given: self.value}

    def check(self) -> None:
        """Raise ValueError if a matrix of this shape cannot have so many entries, or so few."""
        m, n = self.shape
        if self.count > m * n * (1 + 1e-12):
            raise ValueError(
                f"{self.given}={self.value:g} asks for more entries than a {m} x {n} matrix has: "
                f"use at most {m * n / self.units[self.given]:g}"
            )
        if self.count < 1:
            raise ValueError(
                f"{self.given}={self.value:g} observes no entry: raise {self.given}, or n"
            )


def default_level(
    shape: tuple[int, int], rank: int, samplings_fraction: float | None, *, low_rank: bool
) -> tuple[str, float]:
    """Return the level that is used if none is given.

    A sampling's own fraction comes first. A low-rank truth shows at most half of its entries.
    """
    if samplings_fraction:
        return "fraction", samplings_fraction
    if not low_rank:
        return "fraction", _DEFAULT_FRACTION_OF_DATA
    half = math.sqrt(shape[0] * shape[1]) / 2
    return "eps", min(_DEFAULT_EPS_PER_RANK * rank, half)


def entries_at_limit(
    shape: tuple[int, int], rank: int, freedom: int | None, *, symmetric: bool, known_diagonal: bool
) -> float:
    """Return how many entries hold as many separate values as there are degrees of freedom."""
    m, n = shape
    rank = min(rank, m, n)
    if not symmetric:
        return freedom or rank * (m + n - rank)
    freedom = freedom or n * rank - rank * (rank - 1) // 2
    # The share of the pairs that is observed is counted as that share of the whole matrix.
    return freedom * m * n / max(pair_count(n, diagonal=not known_diagonal), 1)


def pair_count(side: int, *, diagonal: bool) -> int:
    """Return the number of cells above the diagonal, with or without those on it."""
    return side * (side + 1 if diagonal else side - 1) // 2
