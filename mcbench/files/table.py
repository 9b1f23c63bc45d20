"""A user's file as a matrix, with what is needed to write it back."""

from collections.abc import Sequence
from dataclasses import dataclass

from mcbench.files.options import Layout
from mcbench.linalg import Observed


@dataclass(frozen=True, eq=False)
class Table:
    observed: Observed
    row_labels: Sequence[str]
    col_labels: Sequence[str]
    layout: Layout
    description: str
    warnings: tuple[str, ...] = ()
