"""`mcbench score` and `mcbench leaderboard`, on a suite that takes seconds."""

import csv
import json
import runpy
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from report.made_up import HOSTILE
from suite.small_suite import ended, entry_of, use_small_suite
from support import ROOT

from mcbench.core.records import Status
from mcbench.execution import trial
from mcbench.suite.anchors import Anchors
from mcbench.suite.definition import current_suite, read_suite
from mcbench.suite.entries import as_json, read_entry, save_entry

HERE = "isolate=false"
PLUGINS = """
from dataclasses import dataclass
from mcbench import Completer, Decline, Step, hookimpl
from mcbench_plugins.lmafit import LMaFit

class Copy(LMaFit):
    name = "copy"

class Punctual(LMaFit):
    name = "punctual"
    def iterate(self, task):
        *_, last = super().iterate(task)
        yield Step(getattr(last, "estimate", last), time=6.0)

class Shy(Completer):
    name = "shy"
    def iterate(self, task):
        raise Decline("not today")

class Broken(Completer):
    name = "broken"
    def iterate(self, task):
        raise KeyError("/home/someone/secret")

@hookimpl
def mcbench_completers():
    return [Copy, Punctual, Shy, Broken]
"""


@pytest.fixture(autouse=True)
def suite(monkeypatch):
    Path("mine.py").write_text(PLUGINS)
    return use_small_suite(monkeypatch)


@pytest.fixture
def jobs(monkeypatch):
    """The job of every trial that runs in this process, but for the anchors'."""
    seen = []
    run_trial = trial.run_trial

    def noted(job, *others):
        if job.solver.name != "projection":
            seen.append(job)
        return run_trial(job, *others)

    monkeypatch.setattr(trial, "run_trial", noted)
    return seen


def scores(ran, algo):
    return {row["track"]: row for row in json.loads(ran.out) if row["algo"] == algo}


def test_a_copy_takes_its_place_beside_the_shipped_original(cli, suite, jobs):
    cli(f"score lmafit {HERE} --size full --track few --entry", suite / "results")
    assert {job.solver.max_iter for job in jobs} == {1500}
    jobs.clear()
    ran = cli(f"score copy plugins=[mine.py] {HERE} --json --track few")
    assert {job.solver.name for job in jobs} == {"copy"}
    copy, original = scores(ran, "copy")["few"], scores(ran, "lmafit")["few"]
    assert 0 < copy["score"] == original["score"] < 100
    assert (copy["place"], copy["new"], original["new"]) == (1, True, False)
    assert scores(cli("leaderboard --size lite --json"), "lmafit")["few"] == original
    assert "The anchors, projection, took" in ran.err


def test_a_slow_machine_gets_longer_budgets_and_shorter_times(cli, jobs, monkeypatch):
    monkeypatch.setattr(Anchors, "slowness", 3.0)
    ran = cli(f"score punctual plugins=[mine.py] {HERE} --json --track quick")
    assert {job.config.timeout for job in jobs} == {3000}
    assert scores(ran, "punctual")["quick"]["cases"]["easy"]["figure"] == 2.0
    assert "3.00 times as long" in ran.err


def test_the_anchors_give_the_geometric_mean_of_their_latest_times():
    anchors = Anchors([None, None], [1.0, 10.0])
    due = anchors.due()
    assert anchors.slowness is None
    assert not anchors.due()
    for slow in (2.0, 1.0):
        for index in due:
            anchors.note(index, trial.Trial(0, Status.OK, time_s=[4 * slow, 10 * slow][index]))
        assert anchors.slowness == 2 * slow


def test_it_resumes_and_stores_each_trial_once_with_its_curve(cli, jobs, export, monkeypatch):
    run_trial = trial.run_trial

    def interrupted(job, *others):
        if len(jobs) == 3:
            raise KeyboardInterrupt
        return run_trial(job, *others)

    command = f"score lmafit {HERE} --size full --track few --json"
    with monkeypatch.context() as patch:
        patch.setattr(trial, "run_trial", interrupted)
        assert f"mcbench {command} resume=true" in cli(command, status=130).err
    resumed = cli(command, "resume=true")
    ran = [(job.config.oversampling, job.number) for job in jobs]
    assert len(ran) == len(set(ran)) == len(export("--trials"))
    assert all(row["iterations"] > 1 for row in export("--trials"))
    assert "set aside" not in resumed.err
    assert cli(command, "resume=true").out == resumed.out
    assert len(jobs) == len(ran)
    fresh = scores(cli(command), "lmafit")["few"]
    assert fresh["cases"] == scores(resumed, "lmafit")["few"]["cases"]


def test_one_tuning_serves_a_track_and_defaults_stand_with_nothing_to_tune(cli, jobs):
    cli(f"score svp,annealed_cg {HERE} --size full --track quick --entry entries")
    tuned = read_entry(Path("entries/svp.json")).tracks["quick_tuned"].cells
    (chosen,) = {run.tuned["slack"] for runs in tuned.values() for run in runs}
    assert {job.solver.slack for job in jobs if job.tuning} == {chosen}
    tries = [job for job in jobs if type(job.source).__name__ == "OtherInstances"]
    assert {job.config.fraction for job in tries} == {0.5}
    ours = read_entry(Path("entries/annealed_cg.json")).tracks
    assert ours["quick_tuned"].cells == ours["quick"].cells


def test_the_defaults_stand_if_no_try_of_a_tuning_for_speed_reconstructs(cli):
    cli(f"score mean {HERE} --size full --track quick --entry entries")
    tracks = read_entry(Path("entries/mean.json")).tracks
    assert tracks["quick_tuned"].cells["easy"] == tracks["quick"].cells["easy"]


def test_lite_results_neither_replace_full_ones_nor_vanish_unexplained(cli):
    save_entry(made_up("mean"), Path())
    assert "has full results" in cli("score mean --entry .", status=2).err
    cli(f"score svp algo.tol=1e-5 {HERE} --track few --entry entries")
    (file,) = Path("entries").iterdir()
    assert read_entry(file).settings == {"algo.tol": 1e-5}
    assert "only --size lite shows" in cli("leaderboard", file).err


def test_a_track_whose_data_cannot_be_had_is_left_out(cli):
    ran = cli(f"score mean {HERE}")
    assert "--data FOLDER: https://example.org/u.data" in ran.err
    assert "left out" in next(line for line in ran.out.splitlines() if line.startswith("stars"))
    assert "no track is left" in cli(f"score mean {HERE} --track stars", status=2).err


def test_a_copy_of_the_data_must_be_the_stated_one(cli, monkeypatch):
    def write_ratings(seed):
        stars = np.random.default_rng(seed).integers(1, 6, (20, 15))
        lines = [f"{i + 1}\t{j + 1}\t{value}\t0\n" for (i, j), value in np.ndenumerate(stars)]
        Path("data/deep/u.data").write_text("".join(lines))

    Path("data/deep").mkdir(parents=True)
    write_ratings(0)
    monkeypatch.setattr(sys, "argv", ["freeze_suite.py", "data"])
    runpy.run_path(str(ROOT / "scripts/freeze_suite.py"), run_name="__main__")
    read_suite.cache_clear()
    command = f"score mean {HERE} --track stars --data data --json"
    assert scores(cli(command), "mean")["stars"]["score"] > 0
    write_ratings(1)
    assert "not the instance that the suite states" in cli(command, status=2).err


def test_declining_and_crashing(cli):
    ran = cli(f"score shy,broken plugins=[mine.py] {HERE} --track few --entry entries", status=1)
    assert "not entered" in ran.out
    assert "crashed" in ran.out
    assert "broken crashed in 1 trial" in ran.err
    assert "secret" not in Path("entries/broken.json").read_text()
    assert "not entered: shy" in cli("leaderboard --size lite entries/shy.json").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("optspce", "Did you mean optspace?"),
        ("svp n=100", "n is fixed by the suite"),
        ("svp timeout=9", "timeout is fixed by the suite"),
        ("svp problem.kappa=2", "problem.kappa is fixed by the suite"),
        ("svp size=full", "write --size full"),
        ("svp job=2", "Did you mean jobs?"),
        ("svp svt", "named as a,b"),
        ("svp algo.slack=1,2", "score each variant by itself"),
        ("svp,svt label=x", "label names one solver"),
        ("svp --track fwe", "Did you mean few?"),
        ("svp --data nowhere", "is not a folder"),
        ("svp --entry mine.py", "cannot write an entry"),
        ("svp -o mine.py", "a file is in the way"),
        ("", "required"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(cli, words, message):
    assert message in cli(f"score {words}", status=2).err
    assert not Path("mlflow.db").exists()


def test_other_settings_make_another_entry(cli):
    ran = cli(f"score svp algo.slack=2 center=mean {HERE} --track few --json --entry entries")
    assert [row["algo"] for row in json.loads(ran.out)] == ["svp(slack=2,center=mean)"]
    (file,) = Path("entries").iterdir()
    assert read_entry(file).settings == {"algo.slack": 2, "center": "mean"}
    again = cli(f"score svt label={file.stem} --entry entries", status=2)
    assert "the entry of another solver" in again.err


def made_up(label, error=0.5, **fields):
    def outcome(case, rung, number):
        return ended(0.0 if rung and rung > 2 else error, reached=error, reason=label)

    return entry_of(label, current_suite().tracks, outcome, **fields)


def test_an_entry_keeps_its_other_tracks():
    whole = made_up("one")
    for name, runs in whole.tracks.items():
        file = save_entry(replace(whole, tracks={name: runs}), Path())
    assert read_entry(file) == whole


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:-9], "Invalid JSON"),
        (lambda text: "[" * 100_000, "Invalid JSON"),
        (lambda text: "[]", "the whole file: Input should be an object"),
        (lambda text: "{}", "format: Field required"),
        (lambda text: text.replace('"format": 1', '"format": "one"'), "format: Input should"),
        (lambda text: text.replace('"ok"', '"fine"'), "status"),
        (lambda text: text.replace('"error":0.5', '"error":"low"'), "error: Input should"),
        (lambda text: text.replace('"error":0.5', '"error":NaN'), "finite"),
        (lambda text: text.replace('"reached":0.5', '"reached":-1'), "reached"),
        (lambda text: text.replace('"label": "one"', '"label": 1'), "label"),
        (lambda text: text.replace('"references": []', '"references": [{"x": 1}]'), "references"),
    ],
)
def test_a_damaged_entry_is_named_with_the_cause(cli, damage, cause):
    Path("one.json").write_text(damage(as_json(made_up("one"))))
    message = cli("leaderboard one.json", status=2).err
    assert "one.json is not an entry" in message
    assert cause in message


def test_the_site_has_every_number_and_keeps_text_as_text(cli, suite):
    (suite / "results").mkdir()
    save_entry(made_up("optspace", 0.2), suite / "results")
    hostile = save_entry(made_up(f"={HOSTILE}", about=HOSTILE, title=HOSTILE), Path())
    printed = cli("leaderboard --json -o site", hostile).out
    assert Path("site/data/scores.json").read_text() == printed
    with open("site/data/trials.csv") as file:
        trials = list(csv.DictReader(file))
    counted = sum(case["trials"] for row in json.loads(printed) for case in row["cases"].values())
    assert len(trials) == counted
    assert not any(row["algo"].startswith("=") for row in trials)
    pages = list(Path("site").rglob("*.html"))
    assert len(pages) == 3
    assert not any(HOSTILE in page.read_text() for page in pages)
    assert "4e-12 for one step" in Path("site/solvers/optspace.html").read_text()

    Path("site/CNAME").write_text("mine")
    cli("leaderboard -o site")
    assert [page.name for page in Path("site/solvers").iterdir()] == ["optspace.html"]
    assert Path("site/CNAME").exists()
