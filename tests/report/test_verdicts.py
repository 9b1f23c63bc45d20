"""Who won on generated problems."""

from dataclasses import replace

import pytest
from report.made_up import named, pair, result, texts, trial, trials

from mcbench.core.records import Status
from mcbench.report.contents import contents_of

NOISY = {"noise": "gaussian", "noise__ratio": 0.1}


def test_time_decides_between_two_that_reconstruct():
    row = pair(result("exact", trials(error=1e-12, time=2)), result("fast", trials(error=1e-5)))
    assert (row["verdict"], row["won"], row["p"]) == ("fast wins", 6, 2 / 64)


def test_a_crash_loses_and_a_skip_counts_for_nothing():
    runs = [*trials(6, error=1e-9, status=Status.ERROR), trial(6, None, status=Status.SKIPPED)]
    row = pair(result("crashes", runs, **NOISY), result("poor", trials(7, error=0.9), **NOISY))
    assert (row["verdict"], row["won"], row["lost"], row["tied"]) == ("poor wins", 6, 0, 0)


def test_jitter_and_last_digits_are_within_the_noise():
    assert pair(result("a"), result("b", trials(time=1.02)))["tied"] == 6
    row = pair(
        result("a", trials(error=0.1), **NOISY), result("b", trials(error=0.1000001), **NOISY)
    )
    assert row["verdict"] == "within the noise"


def test_instances_that_share_a_draw_have_one_vote():
    results = [
        result(algo, trials(3, time=time), eps=eps)
        for algo, time in (("a", 1), ("b", 2))
        for eps in range(10, 20)
    ]
    row = pair(*results)
    assert (row["won"], row["draws_won"], row["p"]) == (30, 3, 0.25)
    assert row["verdict"].startswith("within the noise: a won them all, but it takes 6")


def test_each_problem_has_its_own_winner():
    times = {("a", 10): 1, ("b", 10): 2, ("a", 20): 2, ("b", 20): 1}
    results = [result(algo, trials(time=time), eps=eps) for (algo, eps), time in times.items()]
    rows = named(contents_of(results).tables, "winners").rows
    assert [(row["eps"], row["verdict"]) for row in rows] == [(10, "a wins"), (20, "b wins")]
    assert pair(*results)["verdict"] == "within the noise"


def test_p_allows_for_every_pair_even_if_only_the_leaders_are_listed():
    results = [result(f"s{k}", trials(20, time=1.1**k)) for k in range(31)]
    rows = named(contents_of(results).leading, "pairs").rows
    assert [row["solver"] for row in rows] == ["s0"] * 30
    assert rows[0]["p_holm"] == 465 * 2 / 2**20


def test_failing_less_badly_does_not_outrank_succeeding():
    results = [result("irls", trials(error=0.5), eps=10), result("cg", trials(error=189), eps=10)]
    results += [result("irls", trials(error=0.1), eps=20), result("cg", trials(time=9), eps=20)]
    report = contents_of(results)
    assert report.findings == [
        "On paired instances, cg ranks first. It beats irls (6 won, 0 lost, 0 tied). "
        "Left out: 6 instances that nobody reconstructed."
    ]
    assert report.summary.endswith("6 reconstructed, 12 ended without reconstructing, 6 blew up.")
    assert texts(named(report.tables, "failures")) == [["cg eps=10", "blew up", "6", ""]]
    assert report.rules[0].count(". ") == 1


def test_speed_does_not_make_up_for_reconstructing_less():
    quick = result("quick", [*trials(9, time=0.1), trial(9, 0.5)])
    (headline,) = contents_of([quick, result("sure", trials(10))]).findings
    assert headline.endswith(
        "sure ranks first. It is within the noise of quick (1 against 0 that only one "
        "reconstructed; of the rest, faster on 0 against 9)."
    )


def test_winning_every_draw_is_not_worded_as_a_near_tie():
    (headline,) = contents_of([result("a", trials(5)), result("b", trials(5, error=1))]).findings
    assert "b (5 won, 0 lost, 0 tied) only for lack of draws" in headline


def test_a_limit_that_all_were_given_is_no_difference_though_it_is_ones_default():
    own_default = result("a", max_iter=100)
    own_default = replace(own_default, solver=replace(own_default.solver, changed=()))
    (headline,) = contents_of([own_default, result("b", trials(time=2), max_iter=100)]).findings
    assert "[" not in headline and headline.endswith("All ran with algo.max_iter=100.")


def test_giving_up_wins_no_cost():
    quitter = result("quitter", trials(error=0.9, time=0.01), objective="time_s")
    assert pair(quitter, result("solver"))["verdict"] == "solver wins"


def test_nobody_is_ranked_if_nobody_reconstructs():
    report = contents_of([result("a", trials(error=0.1)), result("b", trials(error=0.2))])
    assert report.findings[0].startswith("No solver reconstructed") and not report.leading


@pytest.mark.parametrize(("keys", "facts"), [(NOISY, {}), ({}, {"tail_rms": 0.1})])
def test_the_error_decides_where_recovery_is_ruled_out(keys, facts):
    results = [result(a, trials(error=e, **facts), **keys) for a, e in (("a", 0.2), ("b", 0.1))]
    assert pair(*results)["verdict"] == "b wins"


@pytest.mark.parametrize(
    ("key", "levels"),
    [("rank_hint", ["exact", "unknown"]), ("tune", [0, 20]), ("precision", ["double", "own"])],
)
def test_a_swept_term_makes_panels_with_a_winner_each(key, levels):
    times = {("a", levels[0]): 1, ("b", levels[0]): 2, ("a", levels[1]): 9, ("b", levels[1]): 3}
    results = [result(algo, trials(time=t), **{key: level}) for (algo, level), t in times.items()]
    report = contents_of(results)
    assert [finding.split(" ranks")[0] for finding in report.findings] == [
        f"On paired instances with {key}={levels[0]}, a",
        f"On paired instances with {key}={levels[1]}, b",
    ]
    assert not report.warnings
    for name in ("time_s-by-solver", "profile-time"):
        panels = named(report.charts, name).panels
        assert [[series.label for series in panel.series] for panel in panels] == [["a", "b"]] * 2


def test_a_swept_limit_is_a_term_and_a_solvers_own_setting_is_a_variant():
    results = [result(algo, max_iter=limit) for algo in "ab" for limit in (10, 20)]
    rows = named(contents_of(results).leading, "pairs").rows
    assert [(row["max_iter"], row["solver"], row["rival"]) for row in rows] == [
        (10, "a", "b"),
        (20, "a", "b"),
    ]
    own = pair(result("a", algo__max_iter=10), result("a", algo__max_iter=20))
    assert (own["solver"], own["rival"]) == ("a algo.max_iter=10", "a algo.max_iter=20")
