"""A real panel with its labels, and the parts of it that each use can take."""

import logging
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from mcbench.core.errors import InputError, suggestion
from mcbench.core.naming import count_of
from mcbench.files.table import printable, some

log = logging.getLogger("mcbench")


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A row for each unit, and a column for each period, in order.

    Attributes
    ----------
    values
        The outcomes, with NaN where there is none.
    is_treated
        Which cells are treated, or None if no treatment was given.
    flags
        The names of the file's columns that look like a treatment, if none was taken as one.
    """

    values: np.ndarray
    units: Sequence[str]
    periods: Sequence[str]
    is_treated: np.ndarray | None = None
    flags: tuple[str, ...] = ()

    @property
    def ever_treated(self) -> np.ndarray:
        """Which units are treated in some period."""
        if self.is_treated is None:
            return np.zeros(len(self.units), bool)
        return np.any(self.is_treated, axis=1)

    @property
    def has_holes(self) -> np.ndarray:
        """Which units lack the outcome of some period."""
        return np.isnan(self.values).any(axis=1)

    def named(self, names: Sequence[str], key: str) -> np.ndarray:
        """Return which units have these names. `key` is the setting that gave them."""
        wanted = {_normal(name) for name in names}
        units = [_normal(unit) for unit in self.units]
        for name in sorted(wanted - set(units)):
            hint = suggestion(name, [printable(unit) for unit in units])
            raise InputError(f"{key}: there is no unit {name!r}. {hint}")
        return np.array([unit in wanted for unit in units])

    def treated_from(self, is_chosen: np.ndarray, start: str) -> "Outcomes":
        """Return the panel in which the chosen units are treated from the period `start` on."""
        if start not in self.periods:
            raise InputError(
                f"problem.start={start} is none of the periods, which run from "
                f"{printable(self.periods[0])} to {printable(self.periods[-1])}"
            )
        is_late = np.arange(len(self.periods)) >= self.periods.index(start)
        return replace(self, is_treated=np.outer(is_chosen, is_late))

    def without(self, is_dropped: np.ndarray, reason: str | None = None) -> "Outcomes":
        """Return the panel without some units. With a `reason`, the user is told of them."""
        if not is_dropped.any():
            return self
        if reason:
            names = some(compress(self.units, is_dropped))
            log.warning("left out %s %s: %s", count_of(is_dropped.sum(), "unit"), reason, names)
        return replace(
            self,
            values=self.values[~is_dropped],
            units=list(compress(self.units, ~is_dropped)),
            is_treated=None if self.is_treated is None else self.is_treated[~is_dropped],
        )

    def without_periods(self, is_dropped: np.ndarray, reason: str) -> "Outcomes":
        """Return the panel without some periods, and tell the user of them."""
        if not is_dropped.any():
            return self
        names = some(compress(self.periods, is_dropped))
        log.warning("left out %s %s: %s", count_of(is_dropped.sum(), "period"), reason, names)
        return replace(
            self,
            values=self.values[:, ~is_dropped],
            periods=list(compress(self.periods, ~is_dropped)),
            is_treated=None if self.is_treated is None else self.is_treated[:, ~is_dropped],
        )

    def with_an_effect(self) -> "Outcomes":
        """Return the part in which each treated cell has an untreated one in its row and column."""
        if not self._known(treated=True).any():
            raise InputError(
                "no treated cell has an outcome: check the treatment, or give "
                "problem.treatment=none"
            )
        lacks_before = ~np.any(self._known(treated=False), axis=1)
        panel = self.without(lacks_before, "with no untreated outcome")
        lacks_controls = ~np.any(panel._known(treated=False), axis=0)
        panel = panel.without_periods(lacks_controls, "with no untreated outcome")
        if not panel._known(treated=True).any():
            raise InputError(
                "an effect needs untreated periods of a treated unit, and untreated units in a "
                "treated period. If the treatment column only marks a group, add problem.start"
            )
        has_gaps = (np.isnan(panel.values) & ~np.asarray(panel.is_treated)).any(axis=1)
        if has_gaps.any():
            log.warning(
                "untreated outcomes are missing for %s. A synthetic control does not use such a "
                "unit, and declines if an outcome follows the hole: problem.exclude leaves it out",
                some(compress(panel.units, has_gaps)),
            )
        unknown = int(np.sum(np.isnan(panel.values) & np.asarray(panel.is_treated)))
        if unknown:
            log.warning(
                "the effect leaves out %s with no outcome", count_of(unknown, "treated cell")
            )
        return panel

    def with_treatment_hidden(self, factors: int) -> "Outcomes":
        """Return the panel with holes for its treated cells, in units that can fix their loadings.

        A unit that is treated throughout is kept whole. Its flag marks a group, with no onset.
        """
        if self.is_treated is None:
            return self
        is_hidden = self.is_treated & ~self.is_treated.all(axis=1, keepdims=True)
        is_short = is_hidden.any(axis=1) & (np.sum(~is_hidden, axis=1) <= factors)
        panel = replace(self, values=np.where(is_hidden, np.nan, self.values))
        return panel.without(is_short, f"with too few untreated periods for {factors} factors")

    def complete(self) -> "Outcomes":
        """Return the units that have every outcome."""
        panel = self.without(self.has_holes, "with holes")
        m, n = panel.values.shape
        if min(m, n) < 2:
            raise InputError(
                f"only {count_of(m, 'unit')} and {count_of(n, 'period')} are complete and fit for "
                "this use, and a panel needs 2 of each: problem=file takes a table with holes"
            )
        return panel

    def _known(self, *, treated: bool) -> np.ndarray:
        return ~np.isnan(self.values) & (self.is_treated == treated)


def _normal(name: str) -> str:
    return unicodedata.normalize("NFC", name)
