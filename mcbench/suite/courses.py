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
        nothing to tune, or if they run out of time where it would be tuned.
    """

    entrant: Entrant
    track: Track
    sizes: Sequence[Size]
    places: dict[str, int]
    untuned: "Course | None" = None
    has_search_space: bool = False

    @property
    def tuning_place(self) -> int | None:
        """The cell whose first trial is tuned for the whole track, if that is the track's way."""
        return self.places[self.track.tuned_on] if self.track.tuned_on else None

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
                place = self._places_of(case, runs).get(cell_name(case, rung))
                if place is None:
                    wanted.append((self._place_that_decides(case), 0))
                elif self._awaits_its_tuning(place, runs):
                    assert self.tuning_place is not None
                    wanted.append((self.tuning_place, 0))
                else:
                    wanted += [(place, n) for n in range(trials) if n not in runs[place]]
        return wanted

    def _awaits_its_tuning(self, place: int, runs: Runs) -> bool:
        if self.tuning_place is None or place not in self.places.values():
            return False
        return 0 not in runs[self.tuning_place]

    def _places_of(self, case: Case, runs: Runs) -> dict[str, int]:
        """Return the cells that stand for a case: none, while it is not known which do."""
        places = self.places
        if self.untuned and not self.has_search_space:
            places = self.untuned.places
        elif self.untuned:
            at_defaults = runs[self._place_that_decides(case)].get(0)
            if at_defaults is None:
                return {}
            if at_defaults.status == Status.TIMEOUT:
                places = self.untuned.places
        names = [cell_name(case, rung) for rung in case.rungs]
        return {name: places[name] for name in names if name in places}

    def _place_that_decides(self, case: Case) -> int:
        assert self.untuned
        return self.untuned.places[self.track.tuned_on or cell_name(case, case.rungs[0])]
