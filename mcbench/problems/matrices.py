"""The built-in families of random matrices."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge

from mcbench.hookspecs import hookimpl
from mcbench.linalg import SVD, LowRank, orthonormalise
from mcbench.problems.base import Problem


def _factors(shape: tuple[int, int], rank: int, rng: np.random.Generator) -> LowRank:
    return LowRank(rng.standard_normal((shape[0], rank)), rng.standard_normal((shape[1], rank)))


@dataclass(frozen=True)
class Gaussian(Problem):
    """The product of two factors with independent standard normal entries."""

    name = "gaussian"

    def matrix(self, shape: tuple[int, int], rank: int, rng: np.random.Generator) -> LowRank:
        return _factors(shape, rank, rng)


@dataclass(frozen=True)
class Conditioned(Problem):
    """Random singular vectors, with values that fall evenly from sqrt(mn) by a factor of kappa."""

    name = "conditioned"
    kappa: Annotated[float, Ge(1)] = 10.0

    def matrix(self, shape: tuple[int, int], rank: int, rng: np.random.Generator) -> LowRank:
        factors = _factors(shape, rank, rng)
        values = np.sqrt(shape[0] * shape[1]) * np.linspace(1, 1 / self.kappa, rank)
        return SVD(orthonormalise(factors.left), values, orthonormalise(factors.right))


@hookimpl
def mcbench_problems() -> list[type[Problem]]:
    return [Gaussian, Conditioned]
