"""A sample of the shipped trials is run again, and must end with the same errors."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

from mcbench.core.records import Status
from mcbench.core.registry import installed
from mcbench.core.repeating import literal
from mcbench.core.seeds import stream
from mcbench.execution.local import in_process
from mcbench.suite.cells import planned_case
from mcbench.suite.definition import TIME, cell_name, current_suite
from mcbench.suite.entrants import request_of
from mcbench.suite.entries import shipped
from mcbench.suite.runs import SLOWNESS, Run, points

pytestmark = pytest.mark.slow

SUITE = current_suite()
SECONDS_FOR_A_SOLVER = 2.0
MOST_TRIALS = 4
NO_HURRY = 1e9
# Another processor rounds otherwise, which sends a sampler, or a search that picks among settings,
# down another path. With other BLAS kernels, the most that one has moved is 7%.
TOLERANCE = 0.1
# On these, a start that differs by rounding can end in another local minimum.
CHAOTIC = ("motion", "panels")
STEADY_POINTS = 15
STEADY_SPREAD = 1.2


def is_steady(track, case, runs):
    """Whether all of a cell's trials went well and alike, and so are not at rounding's mercy."""
    errors = [run.error for run in runs]
    if track.name in CHAOTIC or any(run.status != Status.OK for run in runs) or None in errors:
        return False
    if case.ladder or case.metric == TIME:
        return max(errors) < case.success
    return points(case, max(errors)) > STEADY_POINTS and max(errors) < STEADY_SPREAD * min(errors)


def candidates(entry):
    for track in SUITE.tracks:
        runs = entry.runs_on(track)
        if runs is None or track.is_tuned:
            continue
        for case in track.cases:
            for rung in case.rungs[:2]:
                cell = runs.cells.get(cell_name(case, rung), ())
                for number, run in enumerate(cell):
                    if run.status == Status.OK and run.error is not None:
                        yield is_steady(track, case, cell), (track, case, rung, number, run)


def sample_of(entry, has_data):
    """One trial from each of a few tracks, or for a slow or narrow solver its quickest good one."""
    found = [(good, trial) for good, trial in candidates(entry) if has_data or not trial[1].files]
    steady = [trial for good, trial in found if good]
    by_track = {}
    for index in stream("sample", entry.label).permutation(len(steady)):
        track, *_, run = steady[index]
        if run.seconds < SECONDS_FOR_A_SOLVER / 2:
            by_track.setdefault(track.name, steady[index])
    by_time = sorted(steady or [trial for _, trial in found], key=lambda trial: trial[-1].seconds)
    return list(by_track.values())[:MOST_TRIALS] or by_time[:1]


def run_now(entry, track, case, rung, number, data):
    overrides = [f"{key}={literal(value)}" for key, value in entry.settings.items()]
    request = request_of(entry.algo, overrides)
    cells = planned_case(track, case, number + 1, request, data)
    job = cells[request.entrants[0].entry.label, cell_name(case, rung)].job
    job = replace(job, number=number, config=replace(job.config, timeout=None))
    trials = []
    in_process([(0, job)], lambda place, trial: trials.append(trial))
    return Run.of(replace(trials[0], facts={SLOWNESS: NO_HURRY}), case)


@pytest.mark.parametrize("entry", shipped(SUITE), ids=lambda entry: entry.label)
def test_its_trials_end_as_they_did(entry):
    if (
        entry.algo not in installed().names("algo")
        or installed().find("algo", entry.algo)().missing()
    ):
        pytest.skip(f"{entry.algo} is not installed")
    folder = os.environ.get("MCBENCH_TEST_DATA")
    data = Path(folder) / "data" if folder else None
    sample = sample_of(entry, has_data=bool(data))
    if not sample:
        pytest.skip(f"{entry.label} has no trial that can be run here")
    for track, case, rung, number, run in sample:
        now = run_now(entry, track, case, rung, number, data)
        where = f"{entry.label} in {track.name}, {cell_name(case, rung)}, trial {number}"
        assert now.error is not None, where
        if run.error < case.success:
            # The last digits only show where it happened to stop, but its pace must hold too.
            assert now.error < case.success, where
            assert now.iterations == pytest.approx(run.iterations, rel=0.5, abs=3), where
        else:
            assert now.error == pytest.approx(run.error, rel=TOLERANCE), where
