"""Which results meet, what is said of those that do not, and the terms that are shown."""

from dataclasses import replace

import pytest
from report.made_up import in_format_1, named, pair, rated, result, texts, trial, trials, values

from mcbench.core.keys import KEYS, Key, Part, key_of
from mcbench.core.records import Status
from mcbench.report.contents import contents_of

SLOW = trials(time=2)


def test_other_content_is_another_problem():
    results = [
        rated("als", [0.9] * 8, problem__path="t.csv", content="aaaaaaaa11"),
        rated("mean", [0.1] * 8, problem__path="t.csv", content="bbbbbbbb22", sweep="s2"),
    ]
    report = contents_of(results)
    assert not report.findings and not report.leading
    assert "(content=aaaaaaaa, content=bbbbbbbb), so their results are not" in report.warnings[0]
    assert report.warnings[1].endswith("differ in content (aaaaaaaa against bbbbbbbb)")
    titles = [panel.title for panel in named(report.charts, "convergence-by-iteration").panels]
    assert set(titles) == {"content = aaaaaaaa", "content = bbbbbbbb"}
    assert "content" in named(report.tables, "configurations").columns()


def test_one_content_at_two_paths_is_one_problem_and_two_files_go_by_their_paths():
    results = [rated("a", [0.5] * 6, problem__path="x"), rated("b", [0.9] * 6, problem__path="y")]
    assert pair(*results)["won"] == 6
    results += [rated(name, [0.5] * 6, problem__path="z", content="other") for name in "ab"]
    report = contents_of(results)
    assert [row["problem.path"] for row in named(report.tables, "winners").rows] == ["y", "z"]
    assert not report.warnings


@pytest.mark.parametrize("key", [name for name in KEYS if KEYS[name].part == Part.EXECUTION])
def test_no_key_of_the_execution_keeps_results_apart(key):
    value = {"trials": 6, "objective": "time_s"}.get(key, 3)
    report = contents_of([result("a"), result("b", SLOW, **{key: value})])
    assert report.findings[0].startswith("On paired instances, a ranks first. It beats b (6 won")
    assert not report.warnings


@pytest.fixture
def new_key(monkeypatch):
    def declare(part):
        monkeypatch.setitem(KEYS, "novel", Key(part, "usual"))
        key_of.cache_clear()

    yield declare
    key_of.cache_clear()


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        (Part.TERMS, "a [novel=usual] ranks first. It beats b [novel=odd]"),
        (Part.SOLVER, "a ranks first. It beats b [novel=odd]"),
        (Part.EXECUTION, "a ranks first. It beats b (6 won"),
        (Part.INSTANCE, "their problems differ in novel (usual against odd)"),
    ],
)
def test_a_new_key_needs_only_its_declaration(new_key, part, expected):
    stored_before = result("a")
    new_key(part)
    report = contents_of([stored_before, result("b", SLOW, novel="odd")])
    assert expected in " ".join(report.findings + report.warnings)


def test_solvers_with_no_instance_in_common_are_named_with_the_keys():
    report = contents_of([result("a", eps=10), result("a", eps=20), result("b", eps=20, seed=1)])
    assert not report.leading
    assert report.warnings == [
        "a and b are not compared, as they have no instance in common: their problems differ in "
        "seed (0 against 1)"
    ]


def test_a_solver_that_skipped_everything_is_named():
    skipped = trials(error=None, status=Status.SKIPPED)
    (warning,) = contents_of([result("a"), result("b", skipped)]).warnings
    assert warning.startswith("a and b are not compared") and "skipped" in warning


def test_the_headline_names_those_that_the_leader_never_met():
    (headline,) = contents_of([result("a"), result("b", SLOW), result("c", seed=1)]).findings
    assert headline.endswith("It has no instance in common with c.")


def test_a_sampling_that_missed_its_count_brings_a_warning():
    (warning,) = contents_of([result("a", trials(observed_entries=1500), eps=50)]).warnings
    assert "observed 15% of the entries, where 50%" in warning


def test_a_difference_in_terms_is_shown_wherever_they_are_compared():
    results = [result("lmafit", eps=eps, sweep="s2") for eps in (10, 20)]
    results += [result("optspace", SLOW, eps=eps, rank_hint=1, max_iter=3) for eps in (10, 20)]
    report = contents_of(results)
    ours, theirs = "rank_hint=exact max_iter=null rank_told=2", "rank_hint=1 max_iter=3"
    assert f"lmafit [{ours}] ranks first. It beats optspace [{theirs}]" in report.findings[0]
    assert "same terms (rank_hint, max_iter, rank_told)" in report.warnings[0]
    for table in named(report.leading, "pairs"), named(report.tables, "winners"):
        assert {ours, theirs} < set(texts(table)[0])
    assert len(report.charts) == 5
    for chart in report.charts:
        assert f"{ours} for lmafit; {theirs} for optspace" in chart.caption


def test_a_solvers_own_settings_are_as_visible_as_its_terms():
    report = contents_of([result("a", clip=True), result("b", SLOW, algo__max_iter=3)])
    assert "a [clip=true] ranks first. It beats b [algo.max_iter=3]" in report.findings[0]
    assert "algo.max_iter=3 for b" in report.charts[0].caption
    assert "algo.max_iter" in named(report.tables, "configurations").columns()
    assert not report.warnings


def test_terms_that_all_share_are_no_difference():
    results = [
        result(name, runs, rank=rank, timeout=10 * rank, max_iter=50)
        for name, runs in (("a", trials()), ("b", SLOW))
        for rank in (1, 2)
    ]
    report = contents_of(results)
    assert report.findings[0].endswith("(12 won, 0 lost, 0 tied). All ran with algo.max_iter=50.")
    assert not report.warnings


def test_a_solvers_own_time_is_marked_where_it_is_shown_or_decides():
    own = [replace(run, own_time=True, wall_time_s=9.0, stop_reason="stalled") for run in trials()]
    report = contents_of([result("a", own), result("b", SLOW)])
    assert "a [self-timed] ranks first" in report.findings[0]
    assert "objective=wall_time_s" in report.warnings[0]
    labels = {chart.name: chart.panels[0].series[0].label for chart in report.charts}
    marked = {name for name, label in labels.items() if label == "a (self-timed)"}
    assert marked == {"time_s-by-solver", "convergence-by-time_s", "profile-time"}
    table = named(report.tables, "configurations")
    cells = dict(zip(table.header(), texts(table)[0], strict=True))
    shown = [cells[name] for name in ("time_s", "clock", "wall_time_s", "stop_reason")]
    assert shown == ["1", "self-timed", "9", "stalled"]
    assert pair(result("a", own), result("b", SLOW, objective="wall_time_s"))["verdict"] == "b wins"


@pytest.mark.parametrize("old", [result("a", code="0"), in_format_1(result("a"))])
def test_only_the_newest_version_of_a_solver_takes_part(old):
    new = result("a", trials(time=3), sweep="s2")
    report = contents_of([new, old, result("b", SLOW)])
    (row,) = named(report.leading, "pairs").rows
    assert row["verdict"] == "b wins"
    assert values(named(report.charts, "time_s-by-solver").panels[0])["a"] == {None: 3}
    listed = named(report.tables, "configurations").rows
    assert [(row["time_s"], row["ranked"]) for row in listed] == [
        (3, "yes"),
        (2, "yes"),
        (1, "no: superseded"),
    ]
    assert "label=" in report.findings[1]


def test_labels_compare_two_versions():
    row = pair(result("a", SLOW, label="old"), result("a", label="new", code="2", sweep="s2"))
    assert row["verdict"] == "new wins"


@pytest.mark.parametrize("same", [{"rank_hint": 2}, {"tol": 0.1}, {"batches": 2}])
def test_a_key_that_changes_nothing_makes_no_contestant(same):
    assert not contents_of([result("a"), result("a", SLOW, sweep="s2", **same)]).leading


def test_times_from_two_machines_bring_a_warning():
    assert not contents_of([result("a"), result("b")]).warnings
    (warning,) = contents_of([result("a"), result("b", trials(machine="two"))]).warnings
    assert "(one; two)" in warning


def test_the_goal_decides_the_rule_whatever_the_problem_is_called():
    def generated(name, score):
        made = rated(name, [score] * 6, problem="gaussian")
        return replace(made, instance=replace(made.instance, overlapping=False))

    row = pair(generated("a", 0.5), generated("b", 0.4))
    assert (row["verdict"], row["draws_won"], row["p"]) == ("b wins", 6, 2 / 64)
    assert pair(result("a", [trial(0)], problem="file"), result("b", SLOW, problem="file"))["won"]
