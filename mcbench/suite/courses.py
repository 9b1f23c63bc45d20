"""One entrant's way through one track: its runs so far, and the trials that it needs next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count, takewhile

from mcbench.core.records import Status
from mcbench.suite.definition import Case, Size, Track, cell_name
from mcbench.suite.entrants import Entrant
from mcbench.suite.procedure import follow
from mcbench.suite.runs import Run

Runs = Mapping[int, Mapping[int, Run]]
"""By a cell's place in the sweep, and then by the trial's number."""

Wanted = tuple[int, int]
"""A cell's place in the sweep, and a trial's number."""


@dataclass(frozen=True)
class Course:
    """A track as one entrant runs it.

    Attributes
    ----------
    places
        By `cell_name`, where each of its cells is in the sweep.
    untuned
        For a tuned track, the same entrant's course at its defaults. Those stand if the solver has
        nothing to tune, if they run out of time where it would be tuned, or if tuning chose none.
    shares_tunings
        The problem draws new matrices, so that one tuning can serve many trials.
    """

    entrant: Entrant
    track: Track
    sizes: Sequence[Size]
    places: dict[str, int]
    untuned: "Course | None" = None
    has_search_space: bool = False
    shares_tunings: bool = False

    def tuning_place(self, case: Case) -> int | None:
        """Return the cell whose first trial is tuned for the whole case, if there is one."""
        return self.places[self._tuned_in(case)] if self.shares_tunings else None

    def known(self, runs: Runs) -> dict[str, list[Run]]:
        """Return each cell's runs, up to the first that is missing."""
        known = {}
        for case in self.track.cases:
            for name, place in self._places_of(case, runs).items():
                of_cell = runs[place]
                known[name] = [of_cell[n] for n in takewhile(of_cell.__contains__, count())]
        return {name: found for name, found in known.items() if found}

    def wanted(self, runs: Runs) -> list[Wanted]:
        """Return the trials that are needed next. Some may be running already."""
        known = self.known(runs)
        wanted = []
        for size in self.sizes:
            for case, rung, trials in follow(self.track, size, known).needs:
                deciding = self._deciding_trial(case, runs)
                if deciding:
                    wanted.append(deciding)
                else:
                    place = self._places_of(case, runs)[cell_name(case, rung)]
                    wanted += [(place, n) for n in range(trials) if n not in runs[place]]
        return wanted

    def _tuned_in(self, case: Case) -> str:
        return self.track.tuned_on or cell_name(case, case.rungs[0])

    def _deciding_trial(self, case: Case, runs: Runs) -> Wanted | None:
        """Return a trial that must run before it is known whether the defaults stand in a case."""
        if self.untuned is None or not self.has_search_space:
            return None
        at_defaults = self.untuned.places[self._tuned_in(case)]
        if 0 not in runs[at_defaults]:
            return at_defaults, 0
        tuning = self.tuning_place(case)
        if tuning is None or 0 in runs[tuning] or self._defaults_stand(case, runs):
            return None
        return tuning, 0

    def _defaults_stand(self, case: Case, runs: Runs) -> bool:
        assert self.untuned
        if not self.has_search_space:
            return True
        if runs[self.untuned.places[self._tuned_in(case)]][0].status == Status.TIMEOUT:
            return True
        tuning = self.tuning_place(case)
        return tuning is not None and 0 in runs[tuning] and runs[tuning][0].tuned is None

    def _places_of(self, case: Case, runs: Runs) -> dict[str, int]:
        """Return the cells that stand for a case: none, while it is not known which do."""
        if self._deciding_trial(case, runs):
            return {}
        places = self.places
        if self.untuned and self._defaults_stand(case, runs):
            places = self.untuned.places
        names = [cell_name(case, rung) for rung in case.rungs]
        return {name: places[name] for name in names if name in places}
