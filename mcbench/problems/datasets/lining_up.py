"""Which row or column of a matrix each one of a second file stands for.

A misfit raises ValueError, with a reason in which "it" is the second file.
"""

import logging
import re
from collections.abc import Sequence

import numpy as np

from mcbench.core.naming import count_of
from mcbench.files.table import some
from mcbench.problems.datasets.labelled import Axis

log = logging.getLogger("mcbench")

_POSITION = re.compile(r"[0-9]{1,18}")


def places_in(file: Axis, matrix: Axis, noun: str) -> np.ndarray:
    """Return the place in the file of each of the matrix's rows or columns, as `noun` calls them.

    They are matched by label where both have labels, and otherwise by position.
    """
    if file.names is None or matrix.names is None or file.names == matrix.names:
        return _in_order(file, matrix, noun)
    place_of = {name: place for place, name in enumerate(file.names)}
    lacking = [name for name in matrix.names if name not in place_of]
    if lacking and _are_no_ids(file, matrix, are_disjoint=len(lacking) == len(matrix)):
        return _in_order(file, matrix, noun)
    if lacking:
        raise ValueError(
            f"it lacks {count_of(len(lacking), noun)} of the matrix ({some(lacking)}), and its own "
            f"labels are {some(file.names)}: label both alike"
        )
    if file.has_repeats:
        raise ValueError(
            f"its labels for the {noun}s repeat, and are not in the matrix's order: give each "
            f"{noun} a label of its own"
        )
    return np.array([place_of[name] for name in matrix.names])


def _are_no_ids(file: Axis, matrix: Axis, are_disjoint: bool) -> bool:
    """Labels that differ are no misfit if they were made up, or are classes such as a species."""
    if file.only_counts and matrix.only_counts:
        return True
    return are_disjoint and any(axis.only_counts or axis.has_repeats for axis in (file, matrix))


def _in_order(file: Axis, matrix: Axis, noun: str) -> np.ndarray:
    if len(file) != len(matrix):
        raise ValueError(
            f"it is for {count_of(len(file), noun)}, and the matrix has {len(matrix):,}"
        )
    has_ids = not file.only_counts and not file.has_repeats
    if has_ids and file.names != matrix.names:
        log.warning(
            "the matrix has no labels to match %s, so the %ss are matched by position",
            some(file.labels),
            noun,
        )
    return np.arange(len(matrix))


def places_of_ids(
    ids: Sequence[Axis], axes: Sequence[Axis], first: int | None, usual: int | None, remedy: str
) -> list[np.ndarray]:
    """Return the place in the matrix of each row id of a list, and of each column id.

    Parameters
    ----------
    ids, axes
        The list's rows and columns, and the matrix's. An id is a label, or else a position.
    first
        Whether positions count from 0 or from 1, if the user has said so.
    usual
        What they count from if they fit both ways, and the format has a custom.
    remedy
        What to tell the user if that stays in doubt.
    """
    places = []
    numbered_axes = []
    for side, noun in enumerate(("row", "column")):
        names, axis = ids[side].names or (), axes[side]
        are_numbers = all(_POSITION.fullmatch(name) for name in names)
        has_labels = not axis.only_counts and not set(axis.names or ()).isdisjoint(names)
        if are_numbers and not has_labels:
            places.append(np.array(names, np.int64))
            numbered_axes.append(side)
            if axis.names and axis.only_counts and axis.names[0] in ("0", "1"):
                usual = int(axis.names[0])
        else:
            places.append(_by_label(names, axis, noun))
    if not numbered_axes:
        return places
    fitting = [
        start
        for start in ((0, 1) if first is None else (first,))
        if all(_are_within(places[side] - start, len(axes[side])) for side in numbered_axes)
    ]
    if not fitting:
        spans = " and ".join(f"{places[s].min()} to {places[s].max()}" for s in numbered_axes)
        raise ValueError(
            f"its positions ({spans}) do not fit a {len(axes[0]):,} x {len(axes[1]):,} matrix"
        )
    start = fitting[0] if len(fitting) == 1 else usual
    if start is None:
        raise ValueError(f"its positions may count from 0 or from 1: {remedy}")
    for side in numbered_axes:
        places[side] -= start
    return places


def _are_within(places: np.ndarray, count: int) -> bool:
    return bool(places.min() >= 0 and places.max() < count)


def _by_label(names: Sequence[str], axis: Axis, noun: str) -> np.ndarray:
    place_of = {name: place for place, name in enumerate(axis.names or ())}
    unknown = [name for name in names if name not in place_of]
    if unknown:
        raise ValueError(f"the matrix has no {noun} called {some(unknown)}")
    if axis.has_repeats:
        raise ValueError(f"it names {noun}s, but the matrix's labels repeat: make them distinct")
    return np.array([place_of[name] for name in names], np.int64)
