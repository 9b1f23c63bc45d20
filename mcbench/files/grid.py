"""Rows of cells as text: what delimited files, workbooks and Parquet have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mcbench.files.numbers import TEXT

PADDING = " \t\0\xa0\u200b\ufeff"


@dataclass(frozen=True, eq=False)
class Edits:
    """Numbers for some cells, in row-major order, and new rows to follow the row `after`."""

    rows: np.ndarray
    cols: np.ndarray
    values: np.ndarray
    decimal: str = "."
    after: int = 0
    new_ids: Mapping[int, pa.Array] = field(default_factory=dict)  # by column
    new_values: np.ndarray = field(default_factory=lambda: np.empty(0))
    value_column: int = 0


class Grid(ABC):
    format: str
    widths: np.ndarray  # the number of cells in each row
    separator = ""  # only text has one
    named = False  # the format itself says that the first row is the header, and the rest data
    index_columns = 0  # leading columns that the format itself says are labels
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def column(self, col: int, rows: np.ndarray) -> pa.Array:
        """The cells in these increasing rows, without padding or quotes; empty if absent."""

    @abstractmethod
    def save(self, edits: Edits, stream: BinaryIO) -> None: ...

    def doubtful(self, rows: np.ndarray) -> np.ndarray:
        """Those of the rows that may be blank or comments."""
        return rows

    def row(self, row: int) -> list[str]:
        return [self.cell(row, col) for col in range(self.widths[row])]

    def cell(self, row: int, col: int) -> str:
        return self.column(col, np.array([row]))[0].as_py()

    def line(self, row: int) -> int:
        return int(row) + 1

    def place(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self.line(row)}"


class ColumnGrid(Grid):
    """A grid that is held as one array for each column."""

    def __init__(self, columns: Sequence[pa.Array]) -> None:
        self.columns = [pc.utf8_trim(column.fill_null(""), PADDING) for column in columns]
        self.widths = np.full(len(columns[0]) if columns else 0, len(columns))

    def column(self, col: int, rows: np.ndarray) -> pa.Array:
        if col >= len(self.columns):
            return pa.repeat(pa.scalar("", TEXT), len(rows))
        return self.columns[col].take(rows)


def flags(array: pa.Array) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False)


def joined(parts: Sequence[pa.Array | str], separator: str = "") -> pa.Array:
    pieces = [pa.scalar(part, TEXT) if isinstance(part, str) else part for part in parts]
    return pc.binary_join_element_wise(*pieces, pa.scalar(separator, TEXT))


def quoted(cells: pa.Array, separator: str) -> pa.Array:
    """In quotes where the separator, a quote or a line end needs them."""
    special = pc.or_(
        pc.match_substring(cells, separator), pc.match_substring_regex(cells, '["\r\n]')
    )
    if not special.true_count:
        return cells
    return pc.if_else(special, joined(['"', pc.replace_substring(cells, '"', '""'), '"']), cells)


def utf8(cells: pa.Array) -> bytes:
    """All the cells, end to end."""
    whole = pa.LargeListArray.from_arrays([0, len(cells)], cells)
    return pc.binary_join(whole, pa.scalar("", TEXT))[0].as_buffer().to_pybytes()
