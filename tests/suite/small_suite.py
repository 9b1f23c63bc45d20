"""A suite that takes seconds, and made-up runs for tracks of any shape."""

import shutil
from pathlib import Path

import yaml

from mcbench.core.records import Status
from mcbench.suite import definition
from mcbench.suite.definition import Case, Track, cell_name
from mcbench.suite.entries import Entry, TrackRuns
from mcbench.suite.procedure import follow
from mcbench.suite.runs import Run

TRACKS = {
    "few": {
        "every_case": {"trials": 4, "lite_trials": 2, "patience": 1},
        "cases": {"flat": {"title": "flat", "settings": {"tol": 1e-8}, "ladder": [6, 3, 1.01]}},
        "least_iterations": 1500,
    },
    "quick": {
        "every_case": {"trials": 2, "lite_trials": 1, "patience": 1, "marks": [100, 1e-5]},
        "cases": {
            name: {"title": name, "metric": "time_to_success_s", "settings": {"fraction": share}}
            for name, share in [("easy", 0.8), ("thin", 0.5)]
        },
        "first_case_decides": True,
        "variants": {
            "tuned": {
                "tuned_on": "thin",
                "every_case": {"settings": {"tune": 2}, "lite_trials": 0},
            }
        },
    },
    "stars": {
        "every_case": {"trials": 1, "lite_trials": 1, "patience": 1},
        "cases": {
            "films": {
                "title": "films",
                "metric": "test_rmse",
                "marks": [3, 0.1],
                "settings": {"problem": "movielens", "problem.validation": 0},
                "files": ["u.data"],
                "source": "https://example.org/u.data",
            }
        },
    },
}


def use_small_suite(monkeypatch, anchor_seconds=0.01):
    """Make it the current suite. No download can succeed, and none leaves the machine."""
    folder = Path("suite").resolve()
    (folder / "tracks").mkdir(parents=True)
    shutil.copy(definition.FOLDER / "fidelity.yaml", folder)
    anchor = {"algo": "projection", "n": 40, "rank": 2}
    stated = {
        "version": 7,
        "tracks": list(TRACKS),
        "settings": {"seed": 3, "success": 1e-4, "timeout": 1000},
        "machine": "a made-up machine",
        "anchors": [{"settings": anchor, "seconds": anchor_seconds}],
    }
    (folder / "suite.yaml").write_text(yaml.safe_dump(stated))
    for name, track in TRACKS.items():
        size = {"rank": 2} if name == "stars" else {"n": 40, "rank": 2}
        every_case = track["every_case"] | {"settings": size}
        written = track | {"title": name.title(), "question": "Well?", "every_case": every_case}
        (folder / "tracks" / f"{name}.yaml").write_text(yaml.safe_dump(written, sort_keys=False))
    monkeypatch.setattr(definition, "FOLDER", folder)
    monkeypatch.setenv("MCBENCH_DATA_MIRROR", (folder / "no-mirror").as_uri())
    monkeypatch.setattr(
        "mcbench.problems.datasets.downloads.user_cache_path", lambda name: folder / "cache"
    )
    return folder


def case_of(name="case", trials=10, lite_trials=3, patience=2, **fields):
    return Case(
        name, name, {"success": 1e-4, "timeout": 5}, trials, lite_trials, patience, **fields
    )


def track_of(*cases, name="track", **fields):
    return Track(name, name, "Well?", cases, **fields)


def played(track, outcome, sizes=("full",)):
    """The runs that the procedure asks for, if `outcome(case, rung, trial)` gives each."""
    known = {}
    while needs := [need for size in sizes for need in follow(track, size, known).needs]:
        for case, rung, trials in needs:
            runs = known.setdefault(cell_name(case, rung), [])
            runs += [outcome(case, rung, trial) for trial in range(len(runs), trials)]
    return known


def ended(error, status=Status.OK, **fields):
    return Run(status, error=error, **{"seconds": 1.0} | fields)


def entry_of(label, tracks, outcome, **fields):
    runs = {
        track.name: TrackRuns(
            track.digest, "full", "code", {}, played(track, outcome, ("lite", "full"))
        )
        for track in tracks
    }
    return Entry(label, fields.pop("algo", label), tracks=runs, **fields)
