"""A completed table in another format than it came in."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np

from mcbench.files.grid import Edits
from mcbench.files.lists import ListSource
from mcbench.files.numbers import as_text, number
from mcbench.files.table import Fills, Table
from mcbench.files.wide import WideSource
from mcbench.files.workbook import SheetGrid

_BLOCK = 2000


class Number(str):
    """The text of a cell that a workbook should hold as a number."""


def dense(table: Table, fills: Fills) -> np.ndarray:
    values = table.observed.to_dense(np.nan)
    values[fills.rows, fills.cols] = fills.values
    return values


def rows_of(table: Table, fills: Fills) -> Iterator[Sequence[Any]]:
    if isinstance(source := table.source, WideSource | ListSource):
        yield from _grid_rows(source, source.edits(fills))
    elif table.layout == "wide":
        for row in dense(table, fills):
            yield [Number(repr(value)) if value == value else "" for value in row.tolist()]
    else:
        yield "row", "column", "value"
        for part in (table.observed, fills.known()):
            for i, j, value in zip(part.rows, part.cols, part.values.tolist(), strict=True):
                yield Number(table.row_labels[i]), Number(table.col_labels[j]), Number(repr(value))


def _grid_rows(source: WideSource | ListSource, edits: Edits) -> Iterator[Sequence[Any]]:
    frame, grid = source.frame, source.frame.grid
    numeric = source.cols if isinstance(source, WideSource) else source.cols[2:]
    width, is_data = int(grid.widths.max()), np.zeros(len(grid.widths), bool)
    is_data[frame.rows] = True
    for first in range(0, len(grid.widths), _BLOCK):
        rows = np.arange(first, min(first + _BLOCK, len(grid.widths)))
        columns: list[list[Any]] = [grid.column(col, rows).to_pylist() for col in range(width)]
        for col in numeric:
            for index in np.flatnonzero(is_data[rows]).tolist() if col < width else ():
                columns[col][index] = _with_point(columns[col][index], source.decimal)
        block = [list(cells) for cells in zip(*columns, strict=True)]
        for row, cells in enumerate(block, first):
            if isinstance(grid, SheetGrid):
                for col, value in enumerate(grid.rows[row]):
                    cells[col] = (
                        Number(cells[col].replace(",", "."))
                        if type(value) in (int, float)
                        else value
                    )
            elif row == frame.header:
                cells[:] = frame.names
        mine = slice(*np.searchsorted(edits.rows, [first, first + _BLOCK]))
        values = as_text(edits.values[mine]).to_pylist()
        for row, col, value in zip(edits.rows[mine], edits.cols[mine], values, strict=True):
            block[row - first] += [""] * (col + 1 - len(block[row - first]))
            block[row - first][col] = Number(value)
        for row, cells in enumerate(block, first):
            yield cells
            if row == edits.after:
                yield from _new_rows(edits, width)


def _with_point(cell: str, decimal: str) -> str:
    value = number(cell, decimal)
    if value is None or not np.isfinite(value):
        return cell
    plain = cell.replace(decimal, ".")
    return Number(
        plain
        if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", plain) and (decimal == "." or "." not in cell)
        else repr(value)
    )


def _new_rows(edits: Edits, width: int) -> Iterator[Sequence[str]]:
    cells = {col: ids.to_pylist() for col, ids in edits.new_ids.items()}
    cells[edits.value_column] = [Number(v) for v in as_text(edits.new_values).to_pylist()]
    empty = [""] * len(edits.new_values)
    return zip(*(cells.get(col, empty) for col in range(width)), strict=True)


def write_text(rows: Iterable[Sequence[Any]], separator: str, stream: BinaryIO) -> None:
    text = io.TextIOWrapper(stream, "utf-8", newline="")
    try:
        csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    finally:
        text.detach()


def write_workbook(rows: Iterable[Sequence[Any]], stream: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    sheet = book.create_sheet()

    def cell(value: Any) -> Any:
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        # Left to openpyxl, text like =1+1 would become a formula, and numbers would be rounded.
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
        made.data_type = "n" if isinstance(value, Number) else "s"
        return made

    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(stream)
