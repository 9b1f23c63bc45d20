"""Which trials run, and what they earn, on made-up solvers whose truth is known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from suite.small_suite import case_of, ended, entry_of, played, track_of

from mcbench.core.records import Status, Trial
from mcbench.report.board import wording
from mcbench.report.board.rows import score_rows
from mcbench.suite.board import board_of
from mcbench.suite.definition import TIME, current_suite
from mcbench.suite.runs import SLOWNESS, Run
from mcbench.suite.scores import score_of

RUNGS = [12, 8, 6, 4, 3, 2, 1.5, 1.2]
LADDER = track_of(case_of(ladder=RUNGS))
ERRORS = track_of(case_of(marks=[1, 0.01]))


def needing(thresholds):
    """A solver that reconstructs each instance from that instance's own threshold on."""
    return lambda case, rung, trial: ended(1e-9 if rung >= thresholds[trial] else 0.5)


def scored(track, outcome, size="full"):
    return score_of(track, size, played(track, outcome, [size]))


@pytest.mark.parametrize("seed", range(40))
def test_a_ladder_is_measured_in_full_near_its_threshold_and_nowhere_far_below(seed):
    rng = np.random.default_rng(seed)
    thresholds = rng.uniform(1.2, 7) * rng.lognormal(0, 0.15, 10)
    known = played(LADDER, needing(thresholds))
    rates = {rung: np.mean(rung >= thresholds) for rung in RUNGS}
    passed = [rung for rung in RUNGS if rates[rung] >= 0.5]
    counted = RUNGS[: len(passed) + 1]
    last_clean = [rung for rung in RUNGS if rates[rung] == 1][-1]
    assert all(len(known[f"case@{rung:g}"]) == 10 for rung in counted if rung <= last_clean)
    assert all(len(known[f"case@{rung:g}"]) == 1 for rung in counted if rung > last_clean)
    assert all(len(known.get(f"case@{rung:g}", ())) <= 1 for rung in RUNGS[len(counted) + 1 :])
    score = score_of(LADDER, "full", known)
    assert score.cases[0].figure == passed[-1]
    assert score.points == pytest.approx(100 * sum(rates[rung] for rung in counted) / len(RUNGS))
    assert score.low <= score.points <= score.high


@pytest.mark.parametrize("seed", range(20))
def test_trials_that_were_run_besides_move_no_score(seed):
    table = np.random.default_rng(seed).random((len(RUNGS), 10)) < np.linspace(1.1, 0.2, 8)[:, None]

    def outcome(case, rung, trial):
        return ended(0.0 if table[RUNGS.index(rung), trial] else 1.0)

    everything = {f"case@{r:g}": [outcome(None, r, trial) for trial in range(10)] for r in RUNGS}
    for size in ("lite", "full"):
        assert score_of(LADDER, size, everything) == scored(LADDER, outcome, size)


def test_the_ends_of_a_ladder():
    assert scored(LADDER, needing([1] * 10)).points == 100
    hopeless = played(LADDER, needing([99] * 10))
    assert {name: len(runs) for name, runs in hopeless.items()} == {"case@12": 2}
    assert score_of(LADDER, "full", hopeless).points == 0


def test_an_unfinished_track_has_no_score():
    known = played(LADDER, needing([3] * 10))
    known["case@2"].pop()
    assert score_of(LADDER, "full", known) is None


@pytest.mark.parametrize(("error", "points"), [(5, 0), (1, 0), (0.1, 50), (0.01, 100), (0, 100)])
def test_points_are_logarithmic_between_the_marks(error, points):
    assert scored(ERRORS, lambda *_: ended(error)).points == pytest.approx(points)


def test_the_interval_is_scipys_percentile_bootstrap():
    errors = np.random.default_rng(0).uniform(0.02, 0.9, 10)
    score = scored(ERRORS, lambda case, rung, trial: ended(errors[trial]))
    theirs = stats.bootstrap([-50 * np.log10(errors)], np.mean, method="percentile", random_state=0)
    assert (score.low, score.high) == pytest.approx(theirs.confidence_interval, abs=1.5)
    assert score.cases[0].figure == np.median(errors)


@pytest.mark.parametrize("pooling", ["mean", "rms"])
def test_a_failure_earns_nothing(pooling):
    track = track_of(case_of(marks=[1, 0.01], pooling=pooling))
    score = scored(track, lambda case, rung, k: ended(0.1) if k < 7 else ended(None, Status.ERROR))
    assert score.points == pytest.approx(35)


def test_effects_are_pooled_before_they_earn_points():
    track = track_of(case_of(marks=[1, 0.01], pooling="rms"))
    score = scored(track, lambda case, rung, trial: ended(math.sqrt(0.02) * (trial % 2)))
    assert (score.points, score.cases[0].figure) == pytest.approx((50, 0.1))


def test_running_out_of_time_is_shown_and_the_last_estimate_counts():
    def slow(case, rung, trial):
        return ended(1e-6 if rung >= 4 else 0.1, Status.TIMEOUT)

    assert wording.figure_text(scored(LADDER, slow).cases[0]) == "4 t"
    assert wording.figure_text(scored(LADDER, needing([4] * 10)).cases[0]) == "4"
    killed = scored(ERRORS, lambda *_: ended(None, Status.TIMEOUT)).cases[0]
    assert wording.figure_text(killed) == "out of time"
    late = scored(ERRORS, lambda *_: ended(0.1, Status.TIMEOUT))
    assert (late.points, wording.figure_text(late.cases[0])) == (pytest.approx(50), "0.1000 t")


def test_a_case_that_was_spared_or_declined_earns_nothing():
    cases = [case_of(name, marks=[100, 0.01], metric=TIME) for name in "ab"]
    gated = scored(track_of(*cases, first_case_decides=True), lambda *_: ended(0.5))
    assert [wording.figure_text(each) for each in gated.cases] == ["none", "-"]

    def picky(case, rung, trial):
        return ended(0.0, reached=1.0) if case.name == "a" else Run(Status.SKIPPED)

    score = scored(track_of(*cases), picky)
    assert score.is_entered
    assert score.points == pytest.approx(25)
    assert [wording.figure_text(each) for each in score.cases] == ["1.0", "declined"]


def test_places_ties_and_a_solver_that_declines():
    def board(**errors):
        entries = [entry_of(k, [ERRORS], lambda *_, e=e: ended(e)) for k, e in errors.items()]
        entries.append(entry_of("shy", [ERRORS], lambda *_: Run(Status.SKIPPED)))
        return board_of(current_suite(), "full", [ERRORS], entries)

    few, more = board(a=0.1, b=0.5), board(a=0.1, b=0.5, twin=0.1, best=0.02)
    places = {row["algo"]: row["place"] for row in score_rows(more)}
    assert places == {"best": 1, "a": 2, "twin": 2, "b": 4}
    assert [entry.label for entry in more.rankings[0].not_entered] == ["shy"]
    for label in "ab":
        assert few.rankings[0].standing_of(label).score == more.rankings[0].standing_of(label).score


def test_results_of_another_version_of_a_track_do_not_count():
    entry = entry_of("a", [ERRORS], lambda *_: ended(0.1))
    changed = track_of(case_of(marks=[1, 0.01], trials=9))
    assert not board_of(current_suite(), "full", [changed], [entry]).rankings[0].standings


def test_a_bad_first_trial_does_not_end_a_case_but_running_out_of_time_does():
    track = track_of(case_of(marks=[1, 0.01], patience=1))
    assert scored(track, lambda case, rung, k: ended(0.1 if k else 9)).points == pytest.approx(45)
    assert len(played(track, lambda *_: ended(0.1, Status.TIMEOUT))["case"]) == 1


def test_reaching_the_error_in_time_counts_even_if_the_solver_goes_on_past_the_limit():
    cases = [case_of(name, marks=[100, 0.01], metric=TIME) for name in "ab"]
    track = track_of(*cases, first_case_decides=True)
    late = scored(track, lambda *_: ended(1e-5, Status.TIMEOUT, reached=1.0))
    assert late.points == pytest.approx(50)


def test_an_estimate_that_comes_after_a_worker_would_have_been_killed_does_not_count():
    def error(times, slowness=1.0):
        curve = {"time_s": times, "rel_error": [0.3, 0.1][-len(times) :]}
        ran = Trial(
            0, Status.TIMEOUT, scores={"rel_error": 0.1}, curve=curve, wall_time_s=times[-1]
        )
        return Run.of(replace(ran, facts={SLOWNESS: slowness}), ERRORS.cases[0]).error

    assert [error([60]), error([2, 60]), error([2, 5.2]), error([60], 12)] == [None, 0.3, 0.1, 0.1]
