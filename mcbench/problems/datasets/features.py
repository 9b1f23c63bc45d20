"""Features of a matrix's rows and of its columns, from the user's files."""

import logging
import re
from pathlib import Path

import numpy as np

from mcbench.core.errors import InputError
from mcbench.core.naming import count_of
from mcbench.files import ReadOptions, Table, read_matrix
from mcbench.files.table import some
from mcbench.problems.datasets.labelled import Axis, Labelled, carried_columns
from mcbench.problems.datasets.lining_up import places_in
from mcbench.problems.datasets.reading import OPTION, existing, with_index_header

log = logging.getLogger("mcbench")

_NO_OPTIONS = "Features are read with no options, so change the file itself."
_REMEDY = re.compile(r": [^:]*give --.*")


def features_of(
    entries: Labelled, row_path: str | None, col_path: str | None
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Return the features of the rows and of the columns, in the matrix's order."""
    is_list = entries.is_list_of_ids
    return (
        _features(row_path, "problem.row_features", entries.rows, "row", is_list),
        _features(col_path, "problem.col_features", entries.cols, "column", is_list),
    )


def _features(
    path: str | None, key: str, axis: Axis, noun: str, is_list: bool
) -> np.ndarray | None:
    if path is None:
        return None
    table = _read(existing(path, f"a table with a line for each {noun}", key=key), key)
    lines, values, names = _without_ids(table, axis)
    _warn_of_doubts(table, key, has_found_ids=len(names) < len(table.col_labels))
    _warn_of_text(table, lines)
    try:
        values = values[places_in(lines, axis, noun)]
    except ValueError as reason:
        raise InputError(f"{key}={path}: {reason}") from None
    if is_list and not lines.is_named:
        log.warning("%s has no ids, so its lines are taken to be for %s", key, some(axis.labels))
    holes = np.argwhere(np.isnan(values))
    if len(holes):
        line, feature = holes[0]
        raise InputError(
            f"{key}={path} has {count_of(len(holes), 'hole')}, such as feature "
            f"{some([names[feature]])} of {noun} {some([axis.labels[line]])}: fill them, as "
            "`mcbench complete` does"
        )
    return values


def _read(path: Path, key: str) -> Table:
    """The reading options are those of problem.path, and would not suit another table."""
    from mcbench.files.layouts.wide import WideSource  # It imports Arrow, which is slow.

    options = ReadOptions(layout="wide")
    try:
        table = read_matrix(path, options)
        if isinstance(table.source, WideSource) and table.source.frame.header is None:
            with_header = with_index_header(table.source.frame.grid, options)
            if with_header != options:
                table = read_matrix(path, with_header)
    except InputError as error:
        note = f" ({_NO_OPTIONS})" if OPTION.search(str(error)) else ""
        raise InputError(f"{key}: {error}{note}") from None
    log.info("%s", table.description)
    return table


def _without_ids(table: Table, axis: Axis) -> tuple[Axis, np.ndarray, list[str]]:
    """Return the file's labels, its features and their names.

    A reader cannot tell a first column of numeric ids from a feature, but the matrix's labels can.
    """
    from mcbench.files.layouts.wide import WideSource

    lines = Labelled.of(table).rows
    is_sparse = table.layout == "list"  # Such a matrix of features leaves out its zeros.
    values = table.observed.to_dense(0.0 if is_sparse else np.nan)
    names = list(table.col_labels)
    wanted = set(axis.names or ())
    lacks_ids = not wanted <= set(lines.names or ())
    if lacks_ids and isinstance(table.source, WideSource) and len(names) > 1:
        ids = Axis([f"{value:.17g}" for value in values[:, 0]])
        if not ids.has_repeats and 2 * len(wanted & set(ids.labels)) > len(wanted):
            return ids, values[:, 1:], names[1:]
    return lines, values, names


def _warn_of_doubts(table: Table, key: str, has_found_ids: bool) -> None:
    """Pass on the reader's warnings, without their remedies, which are options."""
    for warning in table.warnings:
        is_settled = "--missing 0" in warning or (has_found_ids and "--labels 1" in warning)
        if not is_settled:
            log.warning("%s: %s", key, _REMEDY.sub("", warning))


def _warn_of_text(table: Table, lines: Axis) -> None:
    left_out = [
        name
        for name, cells in carried_columns(table)
        if (lines.has_repeats or cells != lines.labels) and not Axis(cells).only_counts
    ]
    if left_out:
        log.warning(
            "these columns are not among the features: %s. Write a category as columns of 0 and 1",
            some(name or "one with no name" for name in left_out),
        )
