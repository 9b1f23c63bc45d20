"""A user's file as a matrix, with what is needed to write it back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, Protocol

import numpy as np

from mcbench.files.options import Layout
from mcbench.linalg import Observed


@dataclass(frozen=True, eq=False)
class Fills:
    """Values for holes, in row-major order for a table and in the order asked for a list."""

    rows: np.ndarray
    cols: np.ndarray
    values: np.ndarray  # NaN where there is no prediction
    unknown: Sequence[tuple[str, str]] = ()  # pairs asked for, with an id that the list lacks

    def known(self) -> "Fills":
        keep = np.isfinite(self.values)
        return self if keep.all() else Fills(self.rows[keep], self.cols[keep], self.values[keep])


class Source(Protocol):
    """The file as it was read."""

    @property
    def format(self) -> str: ...

    def save(self, fills: Fills, stream: BinaryIO) -> None:
        """Write it again, changed only at these holes."""


@dataclass(frozen=True, eq=False)
class Table:
    observed: Observed
    row_labels: Sequence[str]
    col_labels: Sequence[str]
    layout: Layout
    description: str
    warnings: tuple[str, ...] = ()
    source: Source | None = None
    blanks: tuple[np.ndarray, np.ndarray] | None = None  # pairs that a list gives with no value


@dataclass(frozen=True)
class Numbered(Sequence[str]):
    """The labels of rows that have none, without a string for each."""

    numbers: range

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        found = self.numbers[index]
        return Numbered(found) if isinstance(found, range) else str(found)


def numbered(count: int, first: int = 1) -> Numbered:
    return Numbered(range(first, first + count))


def some(names: Iterable[str], count: int | None = None) -> str:
    """The first few of `count` names, for a message."""
    names = list(names)
    shown = [
        name if name.isprintable() and len(name) < 60 else repr(name[:50]) for name in names[:5]
    ]
    more = (len(names) if count is None else count) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
