"""Readers and writers for users' files."""

from mcbench.files.options import ReadOptions
from mcbench.files.reading import read_matrix
from mcbench.files.table import Table

__all__ = ["ReadOptions", "Table", "read_matrix"]
