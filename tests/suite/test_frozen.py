"""The real suite is as it was frozen, and what is shipped and written about it is current."""

import re
import runpy

import pytest
from support import ROOT

from mcbench.core.registry import installed
from mcbench.planning.plan import plan_of
from mcbench.problems.datasets import jester, monti, motion, movielens
from mcbench.problems.instance import checksum
from mcbench.problems.panels.published import PUBLISHED
from mcbench.suite.cells import planned_case
from mcbench.suite.definition import current_suite
from mcbench.suite.entrants import request_of
from mcbench.suite.entries import shipped
from mcbench.suite.fidelity import fidelity_of
from mcbench.suite.procedure import follow

SUITE = current_suite()
TRACKS = [track for track in SUITE.tracks if not track.parent]
BUILT_IN = {
    entry.name
    for entry in installed().entries
    if entry.group == "algo" and entry.kind.__module__.startswith("mcbench_plugins")
}

# A released version never changes: see docs/scoring.md.
DIGESTS = {
    1: {
        "samples": "358c588080b35e9dc2831451",
        "speed": "f37ae87a88ba5f2a28a90d38",
        "speed_double": "31477b0ccb3492760bed7529",
        "speed_tuned": "395b4857242664e212c22cb6",
        "noise": "ff11eeb92199617a4afae519",
        "noise_tuned": "9762d39cc8f18bb2096d70fe",
        "told_nothing": "21ee775dc67017bed0dada04",
        "outliers": "2392d61f3633a613d19bb201",
        "ratings": "f72b643c6ddaf7a3064126a7",
        "ratings_tuned": "b52167686fa8b2fd4b2b15a1",
        "tables": "3ec23bf3b73b113ead7d7406",
        "panels": "1b0e68d78533cba198432723",
        "distances": "30a50c4ed85128f1c7856dc3",
        "motion": "feccd8ac7a99414e7306150a",
    }
}


def test_the_tracks_are_those_of_this_version():
    assert {track.name: track.digest for track in SUITE.tracks} == DIGESTS[SUITE.version]


@pytest.mark.parametrize("track", TRACKS, ids=lambda track: track.name)
def test_each_cell_draws_the_stated_instance(track, request):
    needs_data = any(case.files for case in track.cases)
    data = request.getfixturevalue("shared") / "data" if needs_data else None
    anyone = request_of("mean", [])
    for case in track.cases:
        for (_, name), cell in planned_case(track, case, case.trials, anyone, data).items():
            stated = track.instances[name]
            instance = cell.job.source.draw(cell.job.config.seed, case.trials - 1)
            assert checksum(instance) == pytest.approx(stated["checksums"][-1], rel=1e-6), name
            assert cell.result.instance.digest == stated["digest"], name


def test_the_sizes_are_those_that_the_manual_promises():
    assert len(TRACKS) == 10
    for case in (case for track in SUITE.tracks for case in track.cases):
        assert bool(case.ladder) != bool(case.marks)
        assert case.lite_trials <= case.trials
        assert case.settings.get("n", 500) >= 500
        assert case.trials >= 10 or not case.ladder
        assert list(case.ladder) == sorted(case.ladder, reverse=True)


def test_the_addresses_that_are_given_for_data_are_those_of_its_downloads():
    downloads = [jester.DOWNLOAD, *(each.download for each in PUBLISHED.values())]
    for module in (monti, motion, movielens):
        downloads += module.DOWNLOADS.values()
    for case in (case for track in TRACKS for case in track.cases if case.files):
        assert case.source in [download.url for download in downloads]
        assert case.source.endswith(f"/{case.files[0]}")


def test_every_built_in_solver_says_whose_it_is():
    fidelity = fidelity_of(SUITE)
    baselines = [algo for group in fidelity.baselines for algo in group.algos]
    assert sorted([*fidelity.ours, *fidelity.peers, *baselines]) == sorted(BUILT_IN)


def test_no_solver_has_changed_since_its_results():
    plan = plan_of(["algo=glob(*)"], multirun=True)
    codes = {cell.result.solver.algo: cell.result.solver.code for cell in plan.cells}
    stale = {
        entry.label
        for entry in shipped(SUITE)
        for runs in entry.tracks.values()
        if runs.code != codes.get(entry.algo, runs.code)
    }
    assert not stale, f"their code has changed, so score these again: {sorted(stale)}"


def test_a_track_that_is_shipped_is_whole_at_both_sizes_for_every_built_in_solver():
    entries = shipped(SUITE)
    assert entries
    for track in SUITE.tracks:
        entered = [entry for entry in entries if track.name in entry.tracks]
        assert not entered or {entry.label for entry in entered} >= BUILT_IN, track.name
        for entry in entered:
            runs = entry.runs_on(track)
            assert runs, f"{entry.label} ran another version of {track.name}"
            assert not any(follow(track, size, runs.cells).needs for size in ("lite", "full"))


def test_the_shipped_results_are_small_and_name_no_place():
    texts = [file.read_text() for file in SUITE.folder.glob("results/*")]
    assert sum(map(len, texts)) < 10e6
    assert not any(re.search(r"/(tmp|home|root|work|Users)/", text) for text in texts)


def test_the_manual_has_the_shipped_results():
    script = runpy.run_path(str(ROOT / "scripts/update_manual.py"))
    board = script["full_board"]()
    assert sum("<!-- generated" in page.read_text() for page in script["PAGES"]) >= 3
    for page in script["PAGES"]:
        text = page.read_text()
        assert script["updated"](text, board) == text, "run scripts/update_manual.py"
