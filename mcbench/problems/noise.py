"""The built-in noise models. `ratio` is |noise| / |true values|, over the observed entries."""

from dataclasses import dataclass

import numpy as np

from mcbench.hookspecs import hookimpl
from mcbench.problems.base import Noise
from mcbench.settings import NonNegative


def _add(values: np.ndarray, noise: np.ndarray, ratio: float) -> np.ndarray:
    """The values plus the multiple of `noise` that has exactly this ratio to them."""
    size = np.linalg.norm(noise)
    return values + noise * (ratio * np.linalg.norm(values) / size) if size else values


@dataclass(frozen=True)
class NoNoise(Noise):
    """Exact entries."""

    name = "none"

    def corrupt(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return values


@dataclass(frozen=True)
class GaussianNoise(Noise):
    """Independent normal noise."""

    name = "gaussian"
    ratio: NonNegative = 0.1

    def corrupt(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return _add(values, rng.standard_normal(len(values)), self.ratio)


@hookimpl
def mcbench_noises() -> list[type[Noise]]:
    return [NoNoise, GaussianNoise]
