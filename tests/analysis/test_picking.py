"""Picking each solver's settings by validation."""

from dataclasses import replace

import pytest
from report.made_up import in_format_1, named, rated, with_metric, with_trials

from mcbench.report.contents import contents_of


def picked(*results):
    return named(contents_of(results).leading, "picked").rows[0]


@pytest.mark.parametrize("convert", [lambda made: made, in_format_1])
def test_each_trial_picks_by_its_own_validation_and_never_by_the_test(convert):
    # The mean validation score would pick rank 2 every time, and so would the test.
    low = rated("a", [0.1, 0.2, 0.3], [0.1, 0.91, 0.91], rank=2)
    high = rated("a", [1.0, 2.0, 3.0], [0.9, 0.90, 0.90], rank=5)
    row = picked(convert(low), convert(high))
    assert row["picked"] == "rank=5 in 2 of 3; rank=2 in 1 of 3"
    assert row["test_rmse"] == pytest.approx((0.1 + 2.0 + 3.0) / 3)


def test_only_the_picks_are_compared():
    results = [rated("a", [0.8] * 6, [0.99] * 6), rated("a", [1.0] * 6, [0.9] * 6, center="mean")]
    report = contents_of([*results, rated("b", [0.9] * 6)])
    (row,) = named(report.leading, "pairs").rows
    assert (row["verdict"], row["rival_conditions"]) == ("b wins", "center=mean,none")


def test_the_objective_picks_in_its_direction():
    results = []
    for rank, rmse, hits in ((2, 0.5, 0.1), (5, 0.9, 0.7)):
        made = with_metric(rated("a", [1.0], [rmse], rank=rank, objective="hits"), [1 - hits])
        results.append(with_trials(made, validation={"test_rmse": rmse, "hits": hits}))
    row = picked(*results)
    assert (row["picked"], row["hits"]) == ("rank=5 in 1 of 1", pytest.approx(0.3))


def test_a_cost_picks_by_itself_and_a_crash_is_not_quick():
    times = {2: 3.0, 5: 2.0, 9: 0.1}
    results = [
        with_trials(rated("a", [None if rank == 9 else 1.0], rank=rank), time_s=time)
        for rank, time in times.items()
    ]
    timed = replace(results[0].execution, settings={"trials": 1, "objective": "time_s"})
    assert picked(*(replace(each, execution=timed) for each in results))["time_s"] == 2


def test_a_setting_that_stopped_for_diverging_is_not_quick():
    sound = with_trials(rated("a", [1.0], rank=2, objective="time_s"), time_s=3.0)
    blown_up = with_trials(
        rated("a", [800.0], rank=5, objective="time_s"), time_s=0.1, stop_reason="diverging"
    )
    assert picked(sound, blown_up)["time_s"] == 3


def test_a_trial_in_which_every_candidate_failed_is_a_failure():
    row = picked(*(rated("a", [1.0, None], [1.0, None], rank=rank) for rank in (2, 5)))
    assert row["failed_trials"] == 1


def test_without_validation_nothing_is_picked():
    report = contents_of([rated("a", [0.8], rank=2), rated("a", [1.0], rank=5), rated("b", [0.9])])
    assert not report.leading
    assert "set problem.validation" in report.warnings[0]
