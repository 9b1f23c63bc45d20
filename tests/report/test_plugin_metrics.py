"""Metrics of plugins in tables and figures, and as the objective."""

import math
from dataclasses import replace

import pytest
from report.made_up import (
    AWKWARD,
    HITS,
    in_format_1,
    named,
    pair,
    result,
    texts,
    trial,
    trials,
    values,
    with_metric,
    with_trials,
)

from mcbench.core.records import Status
from mcbench.report.contents import contents_of
from mcbench.report.render.report_files import files_of
from mcbench.report.style import Style


def hitting(algo, hits, runs=None, metric=HITS, **keys):
    return with_metric(result(algo, runs, **keys), [hits] * 6, metric)


def test_it_is_shown_under_its_label():
    report = contents_of([hitting("a", eps / 100, eps=eps) for eps in (10, 20)])
    table = named(report.tables, "configurations")
    assert texts(table)[1][table.header().index("share of hits")] == "0.2"
    (panel,) = named(report.charts, "hits-by-eps").panels
    assert (panel.y, values(panel)) == ("share of hits", {"a": {10: 0.1, 20: 0.2}})
    panel = named(report.charts, "metrics-by-iteration").panels[1]
    assert (panel.y, values(panel)) == ("share of hits", {"a": {0: 0, 1: 0.2}})


def test_the_newest_objective_decides_in_its_direction():
    fast, slow = hitting("fast", 0.2), hitting("slow", 0.8, trials(time=2))
    assert pair(fast, slow)["verdict"] == "fast wins"

    fast = hitting("fast", 0.2, objective="time_s")
    slow = hitting("slow", 0.8, trials(time=2), objective="hits", sweep="s2")
    report = contents_of([slow, fast, hitting("later", 0.1, sweep="s3")])
    assert report.findings[0].startswith("On paired instances, slow ranks first.")
    assert report.findings[0].endswith("The objective is the higher hits (share of hits).")
    (panel,) = named(report.charts, "profile-hits").panels
    assert values(panel)["slow"] == {1: 1, 12: 1}
    assert values(panel)["fast"] == {1: 0, 4: 1, 12: 1}


def test_a_metric_that_can_be_negative_is_profiled_by_differences():
    report = contents_of([hitting("a", -1.0, objective="hits"), hitting("b", 3.0)])
    (panel,) = named(report.charts, "profile-hits").panels
    assert values(panel) == {"a": {0: 0, 4: 1, 6: 1}, "b": {0: 1, 6: 1}}
    assert not panel.log_x


@pytest.mark.parametrize("status", [Status.ERROR, Status.DIVERGED])
def test_a_failure_loses_when_higher_is_better(status):
    failed = hitting("a", 0.9, trials(status=status), objective="hits")
    assert pair(failed, hitting("b", -5.0))["verdict"] == "b wins"


def test_a_failure_is_drawn_as_the_lowest_when_higher_is_better():
    runs = [trial(0), trial(1), trial(2, None, status=Status.ERROR)]
    report = contents_of([with_metric(result("a", runs), [0.3, 0.5, None])])
    (point,) = named(report.charts, "hits-by-solver").panels[0].series[0].points
    assert (point.low, point.y, point.high) == (-math.inf, 0.3, 0.4)


def test_a_trial_that_a_limit_cut_short_does_not_win_on_cost():
    cut_short = result("a", trials(time=0.1, status=Status.MEMORY), objective="time_s")
    assert pair(cut_short, result("b"))["verdict"] == "b wins"


@pytest.mark.parametrize("cost", ["time_s", "wall_time_s", "iterations", "peak_memory_mb"])
@pytest.mark.parametrize(("reason", "winner"), [("converged", "a"), ("diverging", "b")])
def test_a_solver_that_stopped_for_diverging_does_not_win_on_cost(cost, reason, winner):
    cheap = with_trials(result("a", objective=cost), stop_reason=reason, **{cost: 1})
    dear = with_trials(result("b"), **{cost: 50})
    assert pair(cheap, dear)["verdict"] == f"{winner} wins"


@pytest.mark.parametrize(
    "runs",
    [
        trials(),
        trials(error=None, status=Status.ERROR),
        [*trials(5), trial(5, status=Status.ERROR)],
    ],
)
def test_a_result_that_never_measured_the_objective_is_left_out(runs):
    results = [result("old", runs), hitting("a", 0.9, objective="hits"), hitting("b", 0.1)]
    assert (pair(*results)["solver"], pair(*results)["rival"]) == ("a", "b")
    (warning,) = contents_of(results).warnings
    assert warning.startswith("the objective hits was not measured in 6 trials of old.")


def test_unknown_iterations_are_neither_a_loss_nor_a_point():
    curve = {"iteration": [None], "time_s": [1.0], "rel_error": [0.1], "fit_error": [0.1]}
    command = with_trials(result("command", objective="iterations"), iterations=None, curve=curve)
    report = contents_of([command, result("a")])
    assert not report.leading and "not measured in 6 trials of command" in report.warnings[0]
    drawn = {chart.name: set(values(chart.panels[0])) for chart in report.charts}
    assert drawn["iterations-by-solver"] == drawn["convergence-by-iteration"] == {"a"}
    assert drawn["convergence-by-time_s"] == {"a", "command"}


@pytest.mark.parametrize("convert", [lambda made: made, in_format_1])
def test_an_older_version_is_not_compared_with_the_newest(convert):
    edited = replace(HITS, version="2", label="edited")
    new = hitting("new", 0.1, metric=edited, objective="hits", sweep="s2")
    report = contents_of([convert(hitting("old", 0.9)), new])
    assert not report.leading
    assert report.warnings[0].startswith("the metric hits has changed between sweeps")
    (panel,) = named(report.charts, "hits-by-solver").panels
    assert (panel.x, values(panel)) == ("edited", {"new": {None: 0.1}})
    assert "diagnostics" not in [chart.name for chart in report.charts]


def test_in_format_1_an_unknown_score_is_a_metric_of_which_less_is_better():
    results = [hitting("a", 0.9, objective="hits"), hitting("b", 0.1)]
    results = [in_format_1(each) for each in results]
    assert pair(*results)["verdict"] == "b wins"
    assert "hits" in named(contents_of(results).tables, "configurations").header()


def test_its_label_stays_text():
    metric = replace(HITS, label=AWKWARD)
    report = contents_of([hitting(name, 0.5, metric=metric, objective="hits") for name in "ab"])
    report.charts = [named(report.charts, "hits-by-solver")]
    files = {name: content.decode("latin-1") for name, content in files_of(report, Style()).items()}
    assert "<b>" not in files["index.html"]
    assert 'title="Sort">=&lt;b&gt;a_b' in files["index.html"]
    for name in "tables/configurations.tex", "tables/pairs.tex":
        assert r"5\% \$x\$ \#\&" in files[name] and "$x$" not in files[name]
