"""Readers and writers for users' files."""

from pathlib import Path

from mcbench.files.options import ReadOptions
from mcbench.files.table import Fills, Table

__all__ = ["Fills", "ReadOptions", "Table", "read_matrix"]

_DEFAULTS = ReadOptions()


def read_matrix(path: Path, options: ReadOptions = _DEFAULTS) -> Table:
    """The matrix in a file of any format, or `InputError` with the line and the remedy."""
    from mcbench.files.reading import read  # the readers need Arrow, which is slow to import

    return read(Path(path), options)
