"""What settles the reading of a file that could be read in more than one way."""

from dataclasses import dataclass
from typing import Literal

Layout = Literal["wide", "list"]


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the command-line option of its name. What is left out is worked out."""

    layout: Layout | None = None
    missing: tuple[str, ...] = ()
    duplicates: Literal["mean", "first", "last"] | None = None
    columns: tuple[str, ...] = ()  # of a table, those to complete; of a list, row, column and value
    labels: tuple[str, ...] = ()  # columns of numbers to carry along, or ("none",)
    header: int | None = None  # the header's line, or 0 for none
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    variable: str | None = None  # in a .mat or .npz file
    member: str | None = None  # in an archive
