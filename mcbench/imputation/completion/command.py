"""The work of `mcbench complete`, from the file to the filled file and what is printed."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mcbench.core.errors import InputError
from mcbench.core.naming import count_of
from mcbench.files import Fills, ReadOptions, Table
from mcbench.files.atomic import check_outputs, replacing
from mcbench.files.pairs import asked_of
from mcbench.files.table import some
from mcbench.files.writing import Output, check_filled, write_filled
from mcbench.imputation.completion.request import Request
from mcbench.imputation.completion.saved_factors import write_factors
from mcbench.imputation.completion.summary import summary_of
from mcbench.imputation.completion.table import Completion, complete_table
from mcbench.imputation.reading import read_and_describe

log = logging.getLogger(__name__)

_MOST_LISTED = 5


@dataclass(frozen=True)
class Paths:
    """The files that the command reads and writes, under the names of their options."""

    file: Path
    output: Path
    pairs: Path | None = None
    save_filled: Path | None = None
    save_factors: Path | None = None

    def check(self) -> None:
        """Raise `InputError` if an output could not be written, or would replace an input."""
        inputs = [path for path in (self.file, self.pairs) if path]
        outputs = [path for path in (self.output, self.save_factors, self.save_filled) if path]
        check_outputs(outputs, inputs)
        if self.save_factors and self.save_factors.suffix.lower() != ".npz":
            raise InputError(f"--save-factors {self.save_factors}: end the name with .npz")


def complete_file(paths: Paths, options: ReadOptions, request: Request) -> str:
    """Fill the file's holes, write the outputs, and return the text to print.

    The fit may take minutes, so whatever can be refused is refused before it.
    """
    paths.check()
    table = read_and_describe(paths.file, options)
    output = Output.of(table, paths.file, paths.output)
    if paths.save_filled:
        check_filled(table, paths.save_filled)
    asked = asked_of(table, paths.pairs, options)
    output.check(len(asked.rows) + len(asked.unknown))
    for warning in asked.warnings:
        log.warning("%s", warning)
    _warn_of_empty("row", table.observed.mask.row_counts, table.row_labels)
    _warn_of_empty("column", table.observed.mask.col_counts, table.col_labels)

    request = replace(request, is_wide=table.layout == "wide")
    completion = complete_table(table.observed, request, table.col_labels)
    values = completion.predict(asked.rows, asked.cols)
    fills = Fills(asked.rows, asked.cols, values, asked.unknown)
    _write_all(paths, output, table, fills, completion)
    return f"{summary_of(completion, table.col_labels)}\n\n{_last_line(paths, output, fills)}"


def _warn_of_empty(noun: str, counts: np.ndarray, labels: Sequence[str]) -> None:
    empty = np.flatnonzero(counts == 0)
    if len(empty):
        names = some([labels[place] for place in empty[:_MOST_LISTED]], len(empty))
        log.warning("%s with no observation, left empty: %s", count_of(len(empty), noun), names)


def _write_all(
    paths: Paths, output: Output, table: Table, fills: Fills, completion: Completion
) -> None:
    """Write the outputs, so that none of them appears until all are written."""
    with ExitStack() as drafts:
        stream = drafts.enter_context(replacing(paths.output))
        output.write(fills, stream)
        if paths.save_filled:
            stream = drafts.enter_context(replacing(paths.save_filled))
            write_filled(table, fills, paths.save_filled, stream)
        if paths.save_factors:
            stream = drafts.enter_context(replacing(paths.save_factors))
            write_factors(completion, table, stream)


def _last_line(paths: Paths, output: Output, fills: Fills) -> str:
    filled = int(np.isfinite(fills.values).sum())
    left_empty = len(fills.values) - filled + len(fills.unknown)
    converted = f", converted to .{output.conversion}" if output.conversion else ""
    outcome = f"{count_of(filled, 'cell')} filled, {left_empty:,} left empty"
    return f"Wrote {paths.output}{converted}: {outcome}."
