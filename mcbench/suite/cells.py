"""From a track's cases to planned cells, for each entrant."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from mcbench.core.digests import digest_of
from mcbench.core.errors import InputError
from mcbench.planning.cells import Cell
from mcbench.planning.job import Job
from mcbench.planning.plan import plan_of
from mcbench.problems.datasets.downloads import NotDownloaded
from mcbench.suite.definition import TIME, Case, Size, Suite, Track, cell_name
from mcbench.suite.entrants import Entrant, Request

log = logging.getLogger("mcbench")

Cells = dict[tuple[str, str], Cell]
"""By the entrant's label, and the `cell_name`."""


def planned_tracks(
    tracks: Sequence[Track], size: Size, request: Request, data: Path | None
) -> dict[str, Cells]:
    """Return the cells of each track by its name. One whose data cannot be had is left out.

    `data` is a folder that may have copies of the data sets.
    """
    planned: dict[str, Cells] = {}
    for track in tracks:
        if track.parent and track.parent not in planned:
            continue
        try:
            planned[track.name] = _planned_track(track, size, request, data)
        except NotDownloaded:
            sources = " ".join(case.source for case in track.cases_in(size) if case.source)
            log.warning(
                "the track %s is left out, since its data cannot be downloaded. To run it, put "
                "these files in a folder, and add --data FOLDER: %s",
                track.name,
                sources,
            )
    if not planned:
        raise InputError("no track is left to run")
    return planned


def _planned_track(track: Track, size: Size, request: Request, data: Path | None) -> Cells:
    cells: Cells = {}
    for case in track.cases_in(size):
        cells |= planned_case(track, case, case.trials_in(size), request, data)
    return cells


def planned_case(
    track: Track, case: Case, trials: int, request: Request, data: Path | None
) -> Cells:
    entrants = {entrant.entry.algo: entrant for entrant in request.entrants}
    settings = case.settings | {"trials": trials} | _iteration_limits(track, request.entrants)
    copy = _copy_of(case, data)
    if copy:
        settings["problem.path"] = str(copy)
    values = {key: [value] for key, value in settings.items()} | {"algo": list(entrants)}
    if case.ladder:
        values["oversampling"] = list(case.ladder)
    overrides = [*request.work_overrides, *request.solver_overrides]
    with _telling_only_of_downloads():
        plan = plan_of(overrides, multirun=True, values=values)
    cells: Cells = {}
    for cell in plan.cells:
        result = cell.result
        label = entrants[result.solver.algo].entry.label
        name = cell_name(case, cell.job.config.oversampling if case.ladder else None)
        # The suite's time limits are scaled, so its trials are never reused by another sweep.
        key = digest_of([result.key, track.digest])
        result = replace(result, name=f"{label} {track.name} {name}", key=key)
        job = replace(cell.job, sole_metric=None if case.metric == TIME else case.metric)
        cells[label, name] = replace(cell, result=result, job=job)
    return cells


def anchor_jobs(suite: Suite, request: Request) -> list[Job]:
    jobs = []
    for anchor in suite.anchors:
        values = {key: [value] for key, value in anchor.settings.items()}
        (cell,) = plan_of(request.work_overrides, multirun=True, values=values).cells
        jobs.append(replace(cell.job, save_as=None))
    return jobs


def _iteration_limits(track: Track, entrants: Sequence[Entrant]) -> dict[str, Any]:
    """A solver with no `tol`, such as a sampler, keeps its `max_iter`, since it runs them all."""
    limits = {}
    for entrant in entrants:
        settings = entrant.cell.result.solver.settings
        own = settings.get("algo.max_iter")
        is_free = "algo.tol" in settings and "algo.max_iter" not in entrant.entry.settings
        if is_free and isinstance(own, int) and own < (track.least_iterations or 0):
            limits[f"params.{entrant.entry.algo}.max_iter"] = track.least_iterations
    return limits


def _copy_of(case: Case, data: Path | None) -> Path | None:
    """Return the case's data set, if it is anywhere under the user's folder."""
    if data is None:
        return None
    if not data.is_dir():
        raise InputError(f"--data {data} is not a folder")
    for name in case.files:
        found = sorted(data.rglob(name))
        if found:
            return found[0]
    return None


@contextmanager
def _telling_only_of_downloads() -> Iterator[None]:
    """Planning also says how it read each file, and gives advice on keys that the suite fixes."""

    def is_of_a_download(record: logging.LogRecord) -> bool:
        return record.module == "downloads"

    log.addFilter(is_of_a_download)
    try:
        yield
    finally:
        log.removeFilter(is_of_a_download)
