"""Which trials of a track a solver runs, given how its earlier ones went.

The same steps decide what is run and what is scored. So a score never depends on trials that were
run besides, and the lite board can be read from the runs of a full entry.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from mcbench.core.records import Status
from mcbench.suite.definition import Case, Rung, Size, Track, cell_name
from mcbench.suite.runs import Run, points

Known = Mapping[str, Sequence[Run]]
"""By `cell_name`, the runs of trials 0, 1 and so on."""

Counted = dict[Rung, Sequence[Run]]
"""The runs of one case that its score rests on."""

_Take = Callable[[Rung, int], Sequence[Run]]


_CUT_SHORT = Status.TIMEOUT, Status.MEMORY, Status.SKIPPED


class Need(NamedTuple):
    """The first so many trials of a case at one rung."""

    case: Case
    rung: Rung
    trials: int


@dataclass
class Progress:
    """The cases that are done, and what the others need next. With no needs the track is done."""

    counted: dict[str, Counted] = field(default_factory=dict)
    needs: list[Need] = field(default_factory=list)


class _Lacking(Exception):
    """A step needs trials that have not run."""

    def __init__(self, need: Need) -> None:
        self.need = need


def follow(track: Track, size: Size, known: Known) -> Progress:
    """Take each case as far as the known runs allow."""
    progress = Progress()
    cases = track.cases_in(size)
    for case in cases:
        steps = _down_the_ladder if case.ladder else _all_trials
        try:
            counted = steps(case, case.trials_in(size), partial(_take, known, case))
        except _Lacking as lacking:
            progress.needs.append(lacking.need)
            counted = {}
        else:
            progress.counted[case.name] = counted
        if track.first_case_decides and case is cases[0]:
            runs = [run for runs in counted.values() for run in runs]
            if not any(_earns_points(case, run) for run in runs):
                break
    return progress


def _success_rate(case: Case, runs: Sequence[Run]) -> float:
    return sum(run.reconstructs(case) for run in runs) / len(runs)


def passes(case: Case, runs: Sequence[Run]) -> bool:
    """Whether at least half of a rung's instances were reconstructed."""
    return _success_rate(case, runs) >= 0.5


def _take(known: Known, case: Case, rung: Rung, count: int) -> Sequence[Run]:
    runs = known.get(cell_name(case, rung), ())
    if len(runs) < count:
        raise _Lacking(Need(case, rung, count))
    return runs[:count]


def _earns_points(case: Case, run: Run) -> bool:
    return run.reconstructs(case) if case.ladder else bool(points(case, run.value(case)) > 0)


def _invites_more(case: Case, run: Run) -> bool:
    """Off a ladder, only a solver that declines or meets a limit is spared further trials."""
    if case.ladder:
        return run.reconstructs(case)
    return run.reached is not None or run.status not in _CUT_SHORT


def _hopeless_start(case: Case, trials: int, take: _Take) -> Counted | None:
    """Return the case's first few runs, if none of them invites more."""
    easiest = case.rungs[0]
    for count in range(1, min(case.patience, trials) + 1):
        runs = take(easiest, count)
        if _invites_more(case, runs[-1]):
            return None
    return {easiest: runs}


def _all_trials(case: Case, trials: int, take: _Take) -> Counted:
    return _hopeless_start(case, trials, take) or {None: take(None, trials)}


def _down_the_ladder(case: Case, trials: int, take: _Take) -> Counted:
    """Run all the trials near the solver's threshold, and only one on each rung well above it."""
    hopeless = _hopeless_start(case, trials, take)
    if hopeless:
        return hopeless

    # Go down while the first instance is reconstructed.
    rungs = case.ladder
    place = 0
    for index, rung in enumerate(rungs):
        if _success_rate(case, take(rung, 1)) < 1:
            break
        place = index

    # Go back up to a rung on which every instance is.
    while place > 0 and _success_rate(case, take(rungs[place], trials)) < 1:
        place -= 1

    # Go down from there, to the first rung on which most are not.
    counted: Counted = {rung: take(rung, 1) for rung in rungs[:place]}
    for rung in rungs[place:]:
        counted[rung] = take(rung, trials)
        if not passes(case, counted[rung]):
            break
    return counted
