"""Choosing the reader for a file."""

from pathlib import Path

from mcbench.errors import InputError
from mcbench.files.options import ReadOptions
from mcbench.files.table import Table


def read_matrix(path: Path, options: ReadOptions = ReadOptions()) -> Table:  # noqa: B008
    raise InputError(f"{path}: no reader knows this format")
