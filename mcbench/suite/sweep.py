"""Running entrants through tracks, as one sweep whose next trials depend on those so far."""

import logging
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from mcbench.core.errors import InputError
from mcbench.core.records import Trial
from mcbench.execution.sweep import Sweep
from mcbench.planning.cells import Cell
from mcbench.planning.job import Job
from mcbench.store.reading import Earlier
from mcbench.suite.anchors import Anchors
from mcbench.suite.cells import Cells, anchor_jobs
from mcbench.suite.courses import Course, Wanted
from mcbench.suite.definition import Case, Size, Suite, Track, cell_name
from mcbench.suite.entrants import Entrant, Request
from mcbench.suite.entries import Entry, TrackRuns
from mcbench.suite.runs import SLOWNESS, Run

log = logging.getLogger("mcbench")

_CHECKSUM_TOLERANCE = 1e-6  # Two machines draw the same instance only up to rounding.


class SuiteSweep(Sweep):
    """`cells` has those of each track to run, by its name.

    The anchors' trials go to the same workers as the others, under places below 0, and are not
    stored. A full entry also gets the trials that the lite board needs of it.
    """

    runs_every_trial = False

    def __init__(
        self, suite: Suite, size: Size, request: Request, cells: Mapping[str, Cells], command: str
    ) -> None:
        self._sizes: tuple[Size, ...] = ("lite", "full") if size == "full" else ("lite",)
        self._entrants = request.entrants
        self._cells: list[Cell] = []
        self._origins: list[tuple[Course, Case, str]] = []
        self._courses: dict[str, dict[str, Course]] = defaultdict(dict)
        for track in suite.tracks:
            for entrant in request.entrants if track.name in cells else ():
                self._add_course(entrant, track, cells[track.name])
        super().__init__(replace(request.plan, cells=tuple(self._cells)), command)
        seconds = [anchor.seconds for anchor in suite.anchors]
        self._anchors = Anchors(anchor_jobs(suite, request), seconds)
        self._runs: dict[int, dict[int, Run]] = defaultdict(dict)
        self._slowness: dict[Wanted, float] = {}  # Of the trials that are running.
        self._changed = set(self._courses)
        self._finished: set[tuple[str, str]] = set()

    def _add_course(self, entrant: Entrant, track: Track, cells: Cells) -> None:
        label = entrant.entry.label
        own = {name: cell for (whose, name), cell in cells.items() if whose == label}
        course = Course(
            entrant,
            track,
            self._sizes,
            places={name: place for place, name in enumerate(own, start=len(self._cells))},
            untuned=self._courses[label][track.family] if track.is_tuned else None,
            has_search_space=any(cell.job.space for cell in own.values()),
            shares_tunings=any(cell.job.tunes_once for cell in own.values()),
        )
        cases = {cell_name(case, rung): case for case in track.cases for rung in case.rungs}
        self._courses[label][track.name] = course
        self._cells += own.values()
        self._origins += [(course, cases[name], name) for name in own]

    @property
    def entries(self) -> list[Entry]:
        """Each entrant's entry, with the tracks that it has finished."""
        tags = self._heads[0].tags
        provenance = {"date": f"{datetime.now(UTC):%Y-%m-%d}", "machine": tags["machine"]}
        provenance |= {name: text for name, text in tags.items() if name.startswith("version.")}
        entries = []
        for entrant in self._entrants:
            code = entrant.cell.result.solver.code or ""
            tracks = {
                name: TrackRuns(
                    course.track.digest, self._sizes[-1], code, provenance, course.known(self._runs)
                )
                for name, course in self._courses[entrant.entry.label].items()
                if not course.wanted(self._runs)
            }
            entries.append(replace(entrant.entry, tracks=tracks))
        return entries

    def _begin(self, place: int, earlier: Sequence[Earlier]) -> int:
        reused = super()._begin(place, earlier)
        for trial in self._trials[place].values():
            self._note(place, trial)
        return reused

    def _work(self) -> Iterator[tuple[int, Job] | None]:
        ready: deque[Wanted] = deque()
        offered: set[Wanted] = set()
        while True:
            with self._lock:
                wanted = [(course, course.wanted(self._runs)) for course in self._changed_courses()]
                is_running = bool(self._slowness)
            for course, trials in wanted:
                ready += [each for each in dict.fromkeys(trials) if each not in offered]
                offered.update(trials)
                if not trials:
                    self._finish(course)
            if ready:
                yield from self._anchors_then(*ready.popleft())
            elif is_running:
                yield None
            else:
                return

    def _changed_courses(self) -> list[Course]:
        """Return the unfinished courses of the entrants whose trials have just come back."""
        labels, self._changed = sorted(self._changed), set()
        return [
            course
            for label in labels
            for name, course in self._courses[label].items()
            if (label, name) not in self._finished
        ]

    def _finish(self, course: Course) -> None:
        label = course.entrant.entry.label
        self._finished.add((label, course.track.name))
        # A tuned course may also need trials at the defaults, so cells stay open until it is done.
        family = [
            each
            for each in self._courses[label].values()
            if each.track.family == course.track.family
        ]
        if all((label, each.track.name) in self._finished for each in family):
            for each in family:
                for place in each.places.values():
                    self._end_early(place)
            if self._bar.disable:
                log.info("%s has finished the track %s", label, course.track.family)

    def _anchors_then(self, place: int, number: int) -> Iterator[tuple[int, Job] | None]:
        for index in self._anchors.due():
            yield -1 - index, self._anchors.jobs[index]
        while True:
            with self._lock:
                slowness = self._anchors.slowness
            if slowness:
                break
            yield None
        job = self._cells[place].job
        assert job.config.timeout
        config = replace(job.config, timeout=job.config.timeout * slowness)
        course, case, _ = self._origins[place]
        tuning_place = course.tuning_place(case)
        tuning = None if tuning_place is None else self._tuning(tuning_place)
        with self._lock:
            self._slowness[place, number] = slowness
        yield place, replace(job, config=config, number=number, tuning=tuning)

    def _keep(self, place: int, trial: Trial) -> None:
        if place < 0:
            with self._lock:
                self._anchors.note(-1 - place, trial)
            return
        if (place, trial.number) not in self._slowness:  # A launcher ran it a second time.
            return
        facts = trial.facts | {SLOWNESS: self._slowness[place, trial.number]}
        trial = replace(trial, facts=facts)
        self._check_instance(place, trial)
        super()._keep(place, trial)
        with self._lock:
            self._note(place, trial)
            del self._slowness[place, trial.number]

    def _note(self, place: int, trial: Trial) -> None:
        course, case, _ = self._origins[place]
        self._runs[place][trial.number] = Run.of(trial, case)
        self._changed.add(course.entrant.entry.label)

    def _check_instance(self, place: int, trial: Trial) -> None:
        course, case, name = self._origins[place]
        if trial.checksum is None or name not in course.track.instances:
            return
        stated = course.track.instances[name]["checksums"][trial.number]
        if not math.isclose(trial.checksum, stated, rel_tol=_CHECKSUM_TOLERANCE):
            cause = "is the data set the publisher's?" if case.files else "is a problem replaced?"
            raise InputError(
                f"trial {trial.number} of {name} in the track {course.track.name} is not the "
                f"instance that the suite states, so it cannot be scored: {cause}"
            )
