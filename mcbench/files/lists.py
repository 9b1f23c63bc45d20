"""A grid as a list of (row id, column id, value). Ids are labels, never positions."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from mcbench.files.entries import from_entries
from mcbench.files.frame import Frame, notation_notes, notation_of
from mcbench.files.grid import Edits
from mcbench.files.numbers import TEXT
from mcbench.files.options import ReadOptions
from mcbench.files.table import Fills, Table, some

_WHOLE = re.compile(r"-?[0-9]{1,40}([.,]0{1,2}|\.)?")


@dataclass(frozen=True, eq=False)
class ListSource:
    frame: Frame
    cols: Sequence[int]  # the grid's columns of row ids, column ids and values
    decimal: str
    labels: tuple[Sequence[str], Sequence[str]]
    blank_rows: np.ndarray  # the grid's rows that have no value
    blank_keys: np.ndarray  # and their places in the flattened matrix

    @property
    def format(self) -> str:
        return self.frame.grid.format

    def edits(self, fills: Fills) -> Edits:
        """A pair goes on its own line if the list has one, and else on a new line."""
        keys = fills.rows.astype(np.int64) * len(self.labels[1]) + fills.cols
        blank, values = blank_values(self.blank_keys, keys, fills.values)
        new = ~np.isin(keys, self.blank_keys)
        ids = {}
        for side, places in enumerate((fills.rows[new], fills.cols[new])):
            strangers = pa.array([pair[side] for pair in fills.unknown], TEXT)
            known = pa.array(self.labels[side], TEXT).take(places)
            ids[self.cols[side]] = pa.concat_arrays([known, strangers])
        return Edits(
            self.blank_rows[blank],
            np.full(len(values), self.cols[2]),
            values,
            self.decimal,
            int(self.frame.rows[-1]),
            ids,
            np.concatenate([fills.values[new], np.full(len(fills.unknown), np.nan)]),
            self.cols[2],
        )

    def save(self, fills: Fills, stream: BinaryIO) -> None:
        self.frame.grid.save(self.edits(fills), stream)


def blank_values(
    blanks: np.ndarray, keys: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which of the blanks are among the keys that have a value, and their values."""
    found = np.isin(blanks, keys[np.isfinite(values)])
    order = np.argsort(keys)
    return found, values[order[np.searchsorted(keys[order], blanks[found])]]


def read_list(frame: Frame, cols: Sequence[int], options: ReadOptions) -> Table:
    notation = notation_of(frame, cols[2:], options)
    parsed = notation.parse(frame.column(cols[2]))
    if parsed.text.any():
        frame.refuse(
            int(parsed.text.argmax()),
            cols[2],
            "is not a number. Correct it, name it with --missing if it marks a hole, or give "
            "--columns ROW,COLUMN,VALUE.",
        )
    values = notation.without_sentinels(parsed.values)
    frame.check_finite(cols[2], values)
    (rows, row_labels), (columns, col_labels) = (_ids(frame, col) for col in cols[:2])

    def describe(first: int, second: int) -> str:
        pair = some([row_labels[rows[first]], col_labels[columns[first]]])
        return f"{frame.place(first)} and {frame.place(second)}: the pair ({pair})"

    shape = len(row_labels), len(col_labels)
    observed, warnings = from_entries(rows, columns, values, shape, options, describe)
    blank = np.flatnonzero(np.isnan(values))
    names = [some([frame.names[col] or f"column {col + 1}"]) for col in cols]
    notes = [*frame.grid.notes, *frame.notes, *notation_notes(notation, set(parsed.spellings))]
    notes.append("rows from {}, columns from {}, values from {}".format(*names))
    keys = rows[blank].astype(np.int64) * shape[1] + columns[blank]
    return Table(
        observed,
        row_labels,
        col_labels,
        "list",
        "; ".join(notes),
        (*frame.grid.warnings, *frame.warnings, *warnings),
        ListSource(
            frame, cols, notation.decimal, (row_labels, col_labels), frame.rows[blank], keys
        ),
        (rows[blank], columns[blank]),
    )


def canonical(ids: Sequence[str]) -> tuple[list[str], bool]:
    """One spelling for each id, and whether all are whole numbers (7.0 is then 7)."""
    if all(map(_WHOLE.fullmatch, ids)):
        return [text if text.isdecimal() else re.split("[.,]", text)[0] for text in ids], True
    return [unicodedata.normalize("NFC", text) for text in ids], False


def _ids(frame: Frame, col: int) -> tuple[np.ndarray, list[str]]:
    """Whole numbers are put in order, and other ids stay in the order they first appear."""
    encoded = frame.column(col).dictionary_encode()
    distinct, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    if "" in distinct:
        index = int((codes == distinct.index("")).argmax())
        frame.refuse(index, col, "is no id. Fill it in, or give --layout wide for a table.")
    names, whole = canonical(distinct)
    labels = list(dict.fromkeys(names))
    if whole:
        labels.sort(key=int)
    places = {label: place for place, label in enumerate(labels)}
    return np.array([places[name] for name in names], np.int32)[codes], labels
