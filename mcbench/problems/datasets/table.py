"""The complete tables that come with scikit-learn, as matrices to recover."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcbench.core.errors import InputError
from mcbench.core.references import Reference
from mcbench.core.seeds import stream
from mcbench.hookspecs import hookimpl
from mcbench.problems.base import Problem, Request, Source

_SOURCES = {
    "iris": Reference(
        author="Fisher, R. A.",
        title="The Use of Multiple Measurements in Taxonomic Problems",
        year=1936,
        journal="Annals of Eugenics",
        volume="7",
        number="2",
        pages="179-188",
        doi="10.1111/j.1469-1809.1936.tb02137.x",
    ),
    "wine": Reference(
        author="Aeberhard, Stefan and Forina, M.",
        title="Wine",
        year=1992,
        doi="10.24432/C5PC7J",
        note="UCI Machine Learning Repository",
    ),
    "breast_cancer": Reference(
        author="Street, W. Nick and Wolberg, William H. and Mangasarian, Olvi L.",
        title="Nuclear Feature Extraction for Breast Tumor Diagnosis",
        year=1993,
        booktitle="Biomedical Image Processing and Biomedical Visualization",
        pages="861-870",
        doi="10.1117/12.148698",
    ),
    "diabetes": Reference(
        author="Efron, Bradley and Hastie, Trevor and Johnstone, Iain and Tibshirani, Robert",
        title="Least Angle Regression",
        year=2004,
        journal="The Annals of Statistics",
        volume="32",
        number="2",
        pages="407-499",
        doi="10.1214/009053604000000067",
    ),
    "digits": Reference(
        author="Alpaydin, E. and Kaynak, C.",
        title="Optical Recognition of Handwritten Digits",
        year=1998,
        doi="10.24432/C50P49",
        note="UCI Machine Learning Repository",
    ),
    "linnerud": Reference(
        author="Tenenhaus, M.",
        title="La régression PLS: théorie et pratique",
        year=1998,
        publisher="Editions Technip",
    ),
}


@dataclass(frozen=True)
class Table(Problem):
    """A table that comes with scikit-learn. It sets m and n; any sampling or noise applies.

    It has the measurements, without the labels. `standardise` gives each column mean 0 and standard
    deviation 1, and only centres a constant one. Some tables are sorted by their labels, which a
    solver could exploit, and `shuffle` puts the rows in one fixed random order.
    """

    name = "table"
    title = "a table that comes with scikit-learn"
    dataset: Literal["iris", "wine", "breast_cancer", "diabetes", "digits", "linnerud"] = "wine"
    standardise: bool = True
    shuffle: bool = False

    @property
    def references(self) -> tuple[Reference, ...]:
        return (_SOURCES[self.dataset],)

    def make_source(self, request: Request) -> Source:
        return request.sample(request.once(self, self._load), low_rank=False, scores_hidden=True)

    def _load(self) -> np.ndarray:
        try:
            from sklearn import datasets
        except ImportError:
            raise InputError(
                "problem=table reads the tables of scikit-learn, which is not installed: "
                "`pip install scikit-learn`, or install mcbench's [sklearn] extra"
            ) from None
        # This one table is rescaled unless its own units are asked for.
        options = {"scaled": False} if self.dataset == "diabetes" else {}
        table = getattr(datasets, f"load_{self.dataset}")(**options).data
        if self.shuffle:
            table = stream("rows", self.dataset).permutation(table)
        if not self.standardise:
            return table
        spreads = table.std(axis=0)
        return (table - table.mean(axis=0)) / np.where(spreads > 0, spreads, 1.0)


@hookimpl
def mcbench_problems() -> list[type[Problem]]:
    return [Table]
