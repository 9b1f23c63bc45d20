"""What a report shows, as plain values: the numbers are settled before anything is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from mcbench.analysis.coordinates import is_number
from mcbench.analysis.flat_rows import Row
from mcbench.core.naming import show
from mcbench.core.references import Reference

NO_CEILING = 1e30
"""Matplotlib overflows on scales that reach much further than this."""


@dataclass(frozen=True)
class Point:
    """`y` is infinite where failures leave no value. `hollow` marks a run that fell short."""

    x: Any
    y: float
    low: float | None = None
    high: float | None = None
    hollow: bool = False


@dataclass(frozen=True)
class Owner:
    """Whose series it is, which decides its colour, marker and dash.

    Attributes
    ----------
    solver
        A solver's label, or None for a bound such as the oracle's error.
    place, count
        Which it is of the series that the figure has for that solver, and how many those are.
    """

    solver: str | None
    place: int = 0
    count: int = 1


@dataclass(frozen=True)
class Series:
    """Points that belong together, with their name in the legend."""

    label: str
    owner: Owner
    points: list[Point]


@dataclass(frozen=True)
class Lines:
    """A panel of series against two axes.

    Attributes
    ----------
    shape
        "points" for configurations, "curve" for a run and "steps" for a profile.
    is_rate
        The heights are shares, so the scale is from 0 to 1.
    ceiling
        Heights above this are off the scale.
    name
        What tells it from its figure's other panels, in keys as they are typed. It names a file.
    """

    title: str
    x: str
    y: str
    series: list[Series]
    shape: Literal["points", "curve", "steps"] = "points"
    log_x: bool = False
    log_y: bool = False
    is_rate: bool = False
    ceiling: float = NO_CEILING
    name: str = ""


@dataclass(frozen=True)
class Grid:
    """A panel of coloured cells. `cells[row][column]` is NaN where nothing ran.

    `freedom` is the line of the degrees of freedom, as `charts.freedom` gives it.
    """

    title: str
    x: str
    y: str
    xs: list[Any]
    ys: list[Any]
    cells: list[list[float]]
    measure: str
    is_rate: bool = False
    higher_is_better: bool = False
    freedom: Sequence[tuple[float, float]] = ()
    name: str = ""


@dataclass(frozen=True)
class Intervals:
    """A panel with a row for each series, whose only point lies along the horizontal axis."""

    title: str
    x: str
    series: list[Series]
    log_x: bool = False
    name: str = ""


@dataclass(frozen=True)
class Picture:
    """A panel that is an image."""

    title: str
    png: bytes
    name: str = ""


Panel = Lines | Grid | Intervals | Picture


@dataclass(frozen=True)
class Chart:
    """One figure. `name` is that of its files, and `columns` the most panels side by side."""

    name: str
    title: str
    caption: str
    panels: Sequence[Panel]
    columns: int = 3


class Cell(NamedTuple):
    """A table's cell as it is shown. `value` is the number behind it, if there is one."""

    text: str
    value: float | None = None
    is_bold: bool = False


@dataclass(frozen=True)
class Table:
    """One table. Its rows have plain values or cells.

    Attributes
    ----------
    shown
        The columns of the page and the LaTeX, if not all. Empty ones are left out.
    formats, headings
        For some columns, a format such as ".3g", and a heading other than the name.
    keys
        So many of the first columns tell the rows apart, and are repeated in each printed part.
    numbers
        The rows of its CSV, if those are not `rows`. The CSV has every column, at full precision.
    """

    name: str
    title: str
    caption: str
    rows: list[Row]
    shown: list[str] = field(default_factory=list)
    formats: dict[str, str] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    keys: int = 0
    numbers: list[Row] | None = None

    def columns(self) -> list[str]:
        """Return the names of the columns to show."""
        filled = {
            name: None for row in self.rows for name, value in row.items() if value is not None
        }
        wanted = self.shown or [name for row in self.rows for name in row]
        return [name for name in dict.fromkeys(wanted) if name in filled]

    def header(self) -> list[str]:
        """Return the heading of each column."""
        return [self.headings.get(name, name) for name in self.columns()]

    def numeric(self) -> list[bool]:
        """Return whether each column is of numbers, and so is aligned to the right."""
        return [
            not any(isinstance(row.get(name), str) for row in self.rows)
            and any(row[place].value is not None for row in self.cells)
            for place, name in enumerate(self.columns())
        ]

    @cached_property
    def cells(self) -> list[list[Cell]]:
        """The cells as they are shown."""
        columns = self.columns()
        return [[self._cell(name, row.get(name)) for name in columns] for row in self.rows]

    def _cell(self, name: str, value: Any) -> Cell:
        if isinstance(value, Cell):
            return value
        if value is None:
            return Cell("")
        if not is_number(value):
            return Cell(show(value))
        return Cell(
            format(value, self.formats[name]) if name in self.formats else show(value), value
        )


@dataclass
class Contents:
    """All of a report.

    Attributes
    ----------
    sweeps
        The command of each sweep, by its ID.
    solvers
        The algorithm behind each solver's label. Labels of one algorithm share a hue.
    rules
        How each ranking is made.
    results, leading, tables
        The tables for a paper, the others that come before the figures, and those that come after.
    references
        What the protocol cites, by its key.
    """

    summary: str
    sweeps: dict[str, str]
    solvers: dict[str, str]
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rules: list[str] = field(default_factory=list)
    results: list[Table] = field(default_factory=list)
    leading: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    protocol: str = ""
    references: dict[str, Reference] = field(default_factory=dict)

    @property
    def all_tables(self) -> list[Table]:
        return [*self.results, *self.leading, *self.tables]
