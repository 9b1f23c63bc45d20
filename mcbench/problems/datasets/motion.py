"""Structure from motion: points tracked through a film, each seen in only some of its frames."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mcbench.core.estimates import AnyEstimate
from mcbench.core.references import Reference
from mcbench.hookspecs import hookimpl
from mcbench.linalg import LowRank
from mcbench.problems.base import Problem, Request, Source
from mcbench.problems.datasets.downloads import Download
from mcbench.problems.datasets.reading import BuiltInDataset, existing, read_table
from mcbench.problems.instance import Instance
from mcbench.problems.metrics import Metric
from mcbench.problems.splits import Data, Share, Splits

_ADDRESS = (
    "https://raw.githubusercontent.com/jhh37/lrmf-datasets/17ca0d8981d7233e75e54a4544fa90c7a7b912c3"
)
_TERMS = (
    "the repository states none, so take it to be for research and do not redistribute it. Cite "
    "Buchanan and Fitzgibbon, CVPR 2005, and Hong and Fitzgibbon, ICCV 2015."
)
_FILES_AND_CHECKSUMS = {
    "dino_trimmed": (
        "Dino_trimmed/dino_trimmed.mat",
        "fdd71d36e67a61d17c360c59d6fca277c99af98f3fba4d0c68d25aa2fb7d8780",
    ),
    "dino": ("Dino/dino.mat", "1045c7aae5ee7d1f562ed28782585fd115c23ee78a928fee2e20941fdbc98ed4"),
    "giraffe": (
        "Giraffe/giraffe.mat",
        "eaa0095f23c62bb21cfa4cb8e43b48cfdeff127572a2e60756a64221060b1909",
    ),
}
DOWNLOADS = {
    film: Download(f"{_ADDRESS}/{place}", checksum, _TERMS)
    for film, (place, checksum) in _FILES_AND_CHECKSUMS.items()
}
_RANKS = {"dino_trimmed": 4, "dino": 4, "giraffe": 6}


@dataclass(frozen=True)
class Motion(BuiltInDataset):
    """Points tracked through a `film`, as in structure from motion. The aim is the best fit.

    The film sets the rank: 4 for the rigid dinosaur, and 6 for the giraffe, which bends.
    """

    name = "motion"
    title = "points tracked through a film"
    references = (
        Reference(
            author="Buchanan, A. M. and Fitzgibbon, A. W.",
            title="Damped Newton Algorithms for Matrix Factorization with Missing Data",
            year=2005,
            booktitle="IEEE Conference on Computer Vision and Pattern Recognition",
        ),
        Reference(
            author="Hong, Je Hyeong and Fitzgibbon, Andrew",
            title="Secrets of Matrix Factorization: Approximations, Numerics, Manifold "
            "Optimization and Random Restarts",
            year=2015,
            booktitle="IEEE International Conference on Computer Vision (ICCV)",
        ),
    )
    holdout: Share = 0.0
    validation: Share = 0.0
    film: Literal["dino_trimmed", "dino", "giraffe"] = "dino_trimmed"

    def load(self) -> Data:
        given = self.path or DOWNLOADS[self.film].fetch()
        return Data(read_table(existing(given, f"{self.film}.mat")).observed)

    def make_source(self, request: Request) -> Source:
        source = super().make_source(request)
        assert isinstance(source, Splits)
        return _Film(source.dataset, source.data)

    def _finish(self, instance: Instance) -> Instance:
        return replace(instance, extras={"factor_rank": _RANKS[self.film]})


@dataclass(frozen=True, eq=False)
class _Film(Splits):
    objective = "factor_rmse"

    @property
    def own_rank(self) -> int:  # type: ignore[override]
        assert isinstance(self.dataset, Motion)
        return _RANKS[self.dataset.film]


class FactorRMSE(Metric):
    """For a film, fit_rmse once the estimate is cut to the film's rank."""

    name = "factor_rmse"
    label = "RMSE of the factors"

    def measure(self, instance: Instance, estimate: AnyEstimate) -> float | None:
        # Without the cut, any solver that returns the entries as they are would have a perfect fit.
        rank = instance.extras.get("factor_rank")
        if rank is None:
            return None
        left, values, right = np.linalg.svd(estimate.to_dense(), full_matrices=False)
        factors = LowRank(left[:, :rank] * values[:rank], right[:rank].T)
        return instance.observed.minus(factors).norm() / len(instance.observed) ** 0.5


@hookimpl
def mcbench_problems() -> list[type[Problem]]:
    return [Motion]


@hookimpl
def mcbench_metrics() -> list[type[Metric]]:
    return [FactorRMSE]
