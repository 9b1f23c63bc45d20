"""What a solver is. This is the one file that a plugin author needs to read."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mcbench.linalg import LowRank, Observed
from mcbench.settings import Component


@dataclass(frozen=True)
class Task:
    """All that a solver is told. Its arrays are read-only."""

    observed: Observed
    """`rows`, `cols` and `values` in row-major order, `shape`, and `to_csr()`."""
    rank: int | None
    """The rank to fit, or None if it is unknown."""
    noise_std: float | None
    """The noise's root mean square: 0 for exact entries, None if it is unknown."""
    rng: np.random.Generator
    """The only randomness to use, so that a trial can be repeated."""
    threads: int = 1


@dataclass(frozen=True)
class Step:
    """An estimate with its own iteration number, or its own seconds since the solver began."""

    estimate: LowRank | np.ndarray
    iteration: int | None = None
    time: float | None = None


class Decline(Exception):
    """Raise this, with the reason, for a task that is outside the solver's scope."""


class Completer(Component, ABC):
    """A matrix completion algorithm: a frozen dataclass of its settings, with one method.

    The first line of its docstring is what `mcbench list` shows.
    """

    name: ClassVar[str]
    """What follows `algo=`."""
    needs_rank: ClassVar[bool] = False
    """If true, `task.rank` is never None: an unknown rank is estimated, on the solver's clock."""
    promised_error: ClassVar[float] = 1e-3
    """The relative error that `mcbench check` holds it to, on easy problems."""
    promised_at_noise: ClassVar[float] = 0.0
    """The noise ratio of those problems, for a method that is meant for noisy entries only."""

    def missing(self) -> str | None:
        """If something that it needs is not installed, a sentence on how to get it."""
        return None

    @abstractmethod
    def iterate(self, task: Task) -> Iterator[LowRank | np.ndarray | Step]:
        """Yield estimates as often as you like, and return when done. The last is the answer.

        Each yield is one iteration and one point of the convergence curve. Buffers may be reused
        between yields. Warnings are kept in the trial's message.
        """
