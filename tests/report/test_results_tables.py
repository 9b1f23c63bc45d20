"""The tables for a paper: their figures, and what is bold."""

import numpy as np
import pytest
from report.made_up import named, rated, result, texts, trial, trials, with_metric
from scipy.stats import ttest_rel

from mcbench.core.records import Status
from mcbench.report.contents import contents_of
from mcbench.report.summaries import Statistic, Summary


def table(results, measure):
    return named(contents_of(results).results, f"results-{measure}")


def bold(results, measure):
    return {row["solver"] for row in table(results, measure).numbers if row["bold"]}


def timed(algo, times):
    return result(algo, [trial(number, time=time) for number, time in enumerate(times)])


@pytest.mark.parametrize("seed", range(20))
def test_bold_agrees_with_scipys_paired_test(seed):
    rng = np.random.default_rng(seed)
    hardness = rng.normal(size=6)
    ours, theirs = hardness + rng.normal(0, 0.3, 6), hardness + rng.normal(0.5, 0.3, 6)
    found = bold([timed("a", np.exp(ours)), timed("b", np.exp(theirs))], "time_to_success_s")
    medians = np.median(np.exp(ours)), np.median(np.exp(theirs))
    is_told_apart = ttest_rel(ours, theirs).pvalue <= 0.05 and medians[0] < 0.95 * medians[1]
    assert found == ({"a"} if is_told_apart else {"a", "b"})


def test_splits_of_one_data_set_need_more_evidence():
    ours = 0.9 + np.arange(10) / 100
    gaps = np.array([1, -1, 2, 1, 0, 1, 2, -1, 2, 2]) / 100
    assert ttest_rel(ours, ours + gaps).pvalue < 0.05
    results = [
        rated("a", list(ours)),
        rated("b", list(ours + gaps)),
        rated("c", list(ours + 0.2 + gaps)),
    ]
    assert bold(results, "test_rmse") == {"a", "b"}
    assert texts(table(results, "test_rmse"))[0] == ["a", "0.9450 ± 0.0303"]


def test_one_split_makes_only_the_best_bold():
    assert bold([rated("a", [0.95]), rated("b", [0.9])], "test_rmse") == {"b"}


def test_errors_within_success_are_equal_and_a_failure_is_never_bold():
    results = [result("a", trials(error=1e-12)), result("b", trials(error=1e-5))]
    results += [
        result("c", trials(error=0.3)),
        result("d", trials(error=None, status=Status.ERROR)),
    ]
    assert bold(results, "rel_error") == bold(results, "reconstruction_rate") == {"a", "b"}
    assert [row[1] for row in texts(table(results, "reconstruction_rate"))] == ["6/6"] * 2 + [
        "0/6"
    ] * 2


def test_the_higher_is_bold_if_that_is_better():
    hits = np.arange(6) / 100
    results = [
        with_metric(result("a", objective="hits"), 0.5 + hits),
        with_metric(result("b"), 0.9 - hits),
    ]
    assert bold(results, "hits") == {"b"}


def test_the_longer_side_goes_down_the_page():
    results = [result(algo, eps=eps) for algo in "abc" for eps in (10, 20)]
    assert table(results, "rel_error").header() == ["solver", "ε = 10", "ε = 20"]
    results += [result("a", eps=eps) for eps in (30, 40)]
    longer = table(results, "reconstruction_rate")
    assert (longer.header(), texts(longer)[-1]) == (["ε", "a", "b", "c"], ["40", "6/6", "", ""])


@pytest.mark.parametrize(
    ("values", "statistic", "text"),
    [
        ([1e-5, 2e-5, 5e-5], Statistic.MEDIAN, "2.0e-5 (2e-5)"),
        ([0.041, 0.042, 0.047], Statistic.MEDIAN, "0.042 (0.003)"),
        ([1e-6, 1e-6, 1e-6, 2, 2], Statistic.MEDIAN, "1.0e-6 (2)"),
        ([9.99e-7], Statistic.MEDIAN, "1.0e-6"),
        ([120, 130, np.inf], Statistic.MEDIAN, "130 (\N{EN DASH})"),
        ([1, np.inf], Statistic.MEAN, "\N{EN DASH}"),
        ([3, -4], Statistic.RMS, "3.536 ± 4.950"),
        ([0.0], Statistic.MEDIAN, "0"),
    ],
)
def test_a_cell(values, statistic, text):
    assert Summary.of(values, statistic).text() == text


def test_blowing_up_earns_no_bold():
    wild = [
        trial(k, error, time=0.01) for k, error in enumerate([1e-5, 0.01, 0.02, 0.03, 0.1, 1e60])
    ]
    assert bold([result("a"), result("wild", wild)], "rel_error") == {"a"}
    assert not bold([result("a", trials(error=1.0)), result("b", trials(error=1.1))], "rel_error")
    noisy = {"noise": "gaussian", "noise__ratio": 0.1}
    results = [
        result("a", trials(error=0.1), **noisy),
        result("b", trials(error=1e9, time=0.1), **noisy),
    ]
    assert bold(results, "time_s") == {"a"}
