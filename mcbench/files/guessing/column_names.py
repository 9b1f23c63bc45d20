"""Matching the header's cells to the columns, and noticing lines with too many or too few."""

import numpy as np

from mcbench.core.errors import InputError
from mcbench.core.naming import count_of
from mcbench.files.cells.grid import Grid
from mcbench.files.cells.strings import is_empty


def guess_names(grid: Grid, header: int | None, rows: np.ndarray) -> tuple[list[str], list[str]]:
    """Return a name for each column of the data `rows`, empty where it has none, and warnings."""
    widths = grid.widths[rows]
    usual_width = int(np.bincount(widths).argmax())
    names = [""] * usual_width if header is None else grid.row(header)
    if not grid.separator:
        return names, []  # The cells of a sheet cannot shift.
    if header is not None:
        names = _without_comment_mark(names, usual_width)
        if names and widths.min() == len(names) + 1:
            last_cells = grid.column(len(names), rows)
            if not is_empty(last_cells).all():
                names.insert(0, "")  # R gives the column of row names no cell in the header.
    _refuse_shifted_rows(grid, rows, len(names))
    named_width = max((col + 1 for col, name in enumerate(names) if name), default=usual_width)
    short_rows = rows[widths < named_width]
    if not len(short_rows):
        return names, []
    warning = (
        f"{count_of(len(short_rows), 'line')} with fewer than {named_width} cells, first "
        f"{grid.place(short_rows[0])}: the cells lacking at the end were taken as holes"
    )
    return names, [warning]


def _without_comment_mark(names: list[str], usual_width: int) -> list[str]:
    """Drop a # before the first name. Alone over a column, it is that column's name."""
    first = names[0]
    if first == "#":
        return names[1:] if len(names) == usual_width + 1 else names
    if first.startswith("#"):
        return [first.lstrip("# "), *names[1:]]
    return names


def _refuse_shifted_rows(grid: Grid, rows: np.ndarray, width: int) -> None:
    """Refuse a line with a value past the last column or, among spaces, with a cell too few."""
    widths = grid.widths[rows]
    is_shifted = np.zeros(len(rows), bool)
    if grid.separator == " ":
        is_shifted = widths < width
    longer = np.flatnonzero(widths > width)
    for col in range(width, widths.max()):
        is_shifted[longer] |= ~is_empty(grid.column(col, rows[longer]))
    if is_shifted.any():
        index = int(is_shifted.argmax())
        raise InputError(
            f"{grid.place(rows[index])} has {count_of(widths[index], 'cell')}, not {width}. "
            "Mend it, or give --separator or --header if the file was misread."
        )
