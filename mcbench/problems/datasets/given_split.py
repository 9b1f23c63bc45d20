"""Training entries in one file and test entries in another, as parts of one matrix."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from mcbench.core.errors import InputError
from mcbench.core.naming import count_of
from mcbench.files import ReadOptions, read_matrix
from mcbench.files.table import some
from mcbench.linalg.symmetry import has_mirrored_values
from mcbench.problems.datasets.labelled import Axis, Labelled, on_one_axis
from mcbench.problems.datasets.lining_up import places_in, places_of_ids
from mcbench.problems.datasets.reading import read_table, tell_of
from mcbench.problems.splits import is_among, joined

log = logging.getLogger("mcbench")

_LABEL_BOTH = "give both files the same layout, or labels"


def with_test(training: Labelled, path: Path, options: dict[str, Any]) -> tuple[Labelled, Labelled]:
    """Read the test file, and return both parts on common axes."""
    test = _read_like(training, path, options)
    try:
        training, test = _mirrors_lined_up(*_on_common_axes(training, test))
        _check_apart(training, test)
    except ValueError as reason:
        raise InputError(f"problem.test={path}: {reason}") from None
    return training, test


def _read_like(training: Labelled, path: Path, options: dict[str, Any]) -> Labelled:
    """A test file is often too short to show its layout, which is then the training file's."""
    try:
        table = read_matrix(path, ReadOptions(**options))
    except InputError:
        pass  # If the layout was not the cause, the second reading reports it.
    else:
        test = Labelled.of(table)
        shares_columns = not set(test.cols.names or ()).isdisjoint(training.cols.names or ())
        if table.layout == "list" or shares_columns or not training.is_list_of_ids:
            tell_of(table)
            return test
    layout = options["layout"] or ("list" if training.is_list_of_ids else "wide")
    return Labelled.of(read_table(path, **options | {"layout": layout}))


def _on_common_axes(training: Labelled, test: Labelled) -> tuple[Labelled, Labelled]:
    axes = training.rows, training.cols
    if test.is_list_of_ids and not (training.rows.is_named and training.cols.is_named):
        places = places_of_ids((test.rows, test.cols), axes, None, None, _LABEL_BOTH)
        return training, test.moved(axes[0], places[0], axes[1], places[1])
    rows, training_rows, test_rows = _united(training.rows, test.rows, "row")
    cols, training_cols, test_cols = _united(training.cols, test.cols, "column")
    if test_rows.min() >= len(training.rows) and test_cols.min() >= len(training.cols):
        raise ValueError("it has no row and no column of problem.path: label both alike")
    return (
        training.moved(rows, training_rows, cols, training_cols),
        test.moved(rows, test_rows, cols, test_cols),
    )


def _united(training: Axis, test: Axis, noun: str) -> tuple[Axis, np.ndarray, np.ndarray]:
    """Return the training axis with the test's own labels after it, and each part's places."""
    kept = np.arange(len(training))
    if training.names is None or test.names is None or training.names == test.names:
        return training, kept, places_in(test, training, noun)
    if training.has_repeats or test.has_repeats:
        raise ValueError(
            f"its {noun}s are not those of problem.path, and cannot be matched because labels "
            f"repeat: give each {noun} a label of its own"
        )
    names = list(dict.fromkeys(training.names + test.names))
    new = names[len(training) :]
    if new:
        log.warning("only the test file has %s: %s", count_of(len(new), noun), some(new))
    place_of = {name: place for place, name in enumerate(names)}
    return Axis(names), kept, np.array([place_of[name] for name in test.names])


def _mirrors_lined_up(training: Labelled, test: Labelled) -> tuple[Labelled, Labelled]:
    """One part alone may not show that the matrix is symmetric, as one triangle does not."""
    square_training, square_test = on_one_axis(training), on_one_axis(test)
    if square_training and square_test and _are_mirrored(square_training, square_test):
        return square_training, square_test
    return training, test


def _are_mirrored(training: Labelled, test: Labelled) -> bool:
    whole = joined(training.observed, test.observed)
    return has_mirrored_values(whole) or has_mirrored_values(training.observed)


def _check_apart(training: Labelled, test: Labelled) -> None:
    repeated = is_among(test.observed, training.observed)
    if repeated.any():
        raise ValueError(
            f"problem.path also has {_pairs(test, repeated)}: take them out of one of the files"
        )
    if _are_mirrored(training, test):
        given_away = is_among(test.observed, training.observed.transpose())
        if given_away.any():
            raise ValueError(
                f"in this matrix (i, j) gives (j, i) away, and problem.path has the mirror images "
                f"of {_pairs(test, given_away)}: keep both halves of a pair in one file"
            )


def _pairs(test: Labelled, is_meant: np.ndarray) -> str:
    meant = test.observed.select(is_meant)
    return f"{len(meant):,} of its entries, such as {test.cell(meant.rows[0], meant.cols[0])}"
