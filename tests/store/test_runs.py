"""What a run and a saved view hold for the dashboard. slow/test_dashboard.py uses a browser."""

import html
import json
import re
import sqlite3
import subprocess
import tarfile
from contextlib import closing
from dataclasses import replace

import pytest
from report.made_up import rated, result, stored, trial, trials
from support import ROOT

from mcbench.analysis import statistics
from mcbench.core.records import Status
from mcbench.core.repeating import repeating_command
from mcbench.store import reading
from mcbench.store.attachments import reports_of
from mcbench.store.dashboard import results_view, shared_page
from mcbench.store.description import DESCRIPTION, run_description
from mcbench.store.front_page import script_for
from mcbench.store.store import Store
from mcbench.store.writing import write_run

MARKUP = "<img src=x> [a](http://b.example) **c** `d`\n```\n# e &amp; www.f.example"


def run_of(made):
    (run,) = stored([made]).search("")
    return run


def table_page(store, sweep):
    return shared_page(store, sweep, results_view(store, sweep))


def view_of(store, sweep=None):
    key = table_page(store, sweep).rpartition("viewStateShareKey=")[2]
    tags = store.client.get_experiment(store.experiment_id()).tags
    return json.loads(tags[f"mlflow.sharedViewState.{key}"])


def columns_of(store):
    return [key.replace("`", "") for key in view_of(store)["selectedColumns"]]


def test_rounded_figures_stand_beside_the_exact_ones():
    made = result("a", trials(error=1.80364814123e-14, time=0.0471234))
    run = run_of(made)
    assert statistics.metrics(made).items() <= run.data.metrics.items()
    short = [run.data.metrics[f"short/{name}"] for name in ("error", "time_s", "rate")]
    assert short == [1.8e-14, 0.0471, 1]
    assert run.inputs.dataset_inputs[0].dataset.name == "err 1.8e-14, 0.047s, 6/6"


def test_the_default_table_names_what_was_swept():
    made = result("a", n=100, rank=2, eps=15.0)
    made = replace(made, tags={"command": "mcbench -m n=100 rank=2,3 eps=15"})
    assert run_of(made).inputs.dataset_inputs[0].dataset.digest == "rank=2"


def test_settings_sort_as_numbers():
    store = stored([result("a", eps=eps, seed=10**400) for eps in (10.0, 100.0, 15.0)])
    runs = store.search("", order_by=["metrics.`setting/eps`"])
    assert [run.data.params["eps"] for run in runs] == ["10", "15", "100"]


@pytest.mark.parametrize(
    ("statuses", "asked", "status", "outcome"),
    [
        (["ok", "ok"], 2, "FINISHED", "2 ok"),
        (["ok", "timeout"], 2, "FINISHED", "1 timeout, 1 ok"),
        (["skipped"], 1, "FINISHED", "1 skipped"),
        (["timeout", "diverged", "diverged"], 3, "FAILED", "2 diverged, 1 timeout"),
        (["ok", "error"], 2, "FAILED", "1 error, 1 ok"),
        (["timeout"], 3, "KILLED", "1 timeout, 2 not run"),
    ],
)
def test_a_run_says_how_its_trials_ended(statuses, asked, status, outcome):
    runs = [trial(number, status=Status(name)) for number, name in enumerate(statuses)]
    run = run_of(result("a", runs, trials=asked))
    assert (run.info.status, run.data.tags["mcbench.outcome"]) == (status, outcome)
    assert run.data.tags[DESCRIPTION].startswith(f"**Trials: {outcome}.**")


def test_a_run_whose_solver_stopped_for_diverging_has_failed(cli):
    cli("algo=svt algo.step=5 n=100 rank=2 fraction=0.1 trials=2 isolate=false")
    (run,) = Store.at(None, "mcbench").search("params.algo = 'svt'")
    assert (run.info.status, run.data.tags["mcbench.outcome"]) == ("FAILED", "2 diverging")
    assert "**Trial 0, diverging:** stopped because it diverges" in run.data.tags[DESCRIPTION]


def test_a_message_stays_text_and_hides_credentials(monkeypatch):
    monkeypatch.setenv("LAB_TOKEN", "hunter2hunter2")
    message = f"{MARKUP} https://me:s3cret@host.example hunter2hunter2"
    made = result("a", trials(status=Status.ERROR, message=message), label=message)
    prose, _, code = run_description(made, {}, None).partition("To repeat this run:\n\n")
    cause = prose.partition("error:** ")[2]
    assert html.unescape(cause).startswith(" ".join(MARKUP.split()))
    assert not re.search(r"[<\[*`:.#]", re.sub(r"&#\d+;", "", cause))
    assert code.startswith("````\n") and code.count("````") == 2
    assert not re.search("s3cret|hunter2", html.unescape(prose + code))


def test_a_shell_reads_the_wrapped_command_as_the_repeat_command():
    made = result("a", label="it's a " + "long " * 20)
    wrapped = run_description(made, {}, None).split("```\n")[1].removesuffix("```")
    script = 'mcbench() { printf "%s\\n" "$@"; }; '
    assert "\\\n" in wrapped
    assert subprocess.check_output(["sh", "-c", script + wrapped]) == subprocess.check_output(
        ["sh", "-c", script + repeating_command(made)]
    )


@pytest.mark.parametrize("label_length", [1900, 9000])
def test_a_description_fits_a_tag(label_length):
    message = "first " + "<" * 30_000 + " last"
    runs = [trial(number, status=status, message=message) for number, status in enumerate(Status)]
    text = run_description(result("a", runs, label="x" * label_length), {}, "#/report")
    assert len(text) <= 5000 and "first" in text and "last" in text


def test_a_curve_has_the_times_of_its_trial():
    store = stored([result("a", trials(time=3.0))])
    (run,) = store.search("")
    for name, values in {"curve/rel_error": [1, 1e-6], "curve/log10 rel_error": [0, -6]}.items():
        points = sorted(
            store.client.get_metric_history(run.info.run_id, name), key=lambda p: p.step
        )
        assert [point.timestamp - run.info.start_time for point in points] == [1500, 3000]
        assert [point.value for point in points] == values


def test_a_view_has_the_results_and_what_differs():
    store = stored([result(algo, eps=eps) for algo in "ab" for eps in (10.0, 15.0)])
    assert columns_of(store) == [
        "metrics.short/error",
        "metrics.short/time_s",
        "metrics.short/rate",
        "tags.mcbench.outcome",
        "metrics.setting/eps",
    ]
    assert view_of(store)["compareRunCharts"][0]["scaleType"] == "log"


def test_a_name_too_long_for_its_column_gives_way_to_the_swept_setting():
    same = {"n": 1000, "rank": 10, "eps": 120.0}
    store = stored([result("optspace", **same, noise__std=std) for std in (0.1, 1.0)])
    assert columns_of(store)[0] == "metrics.setting/noise.std"


def test_real_data_has_columns_of_its_own():
    store = stored([rated("a", [0.91234, 0.91234])])
    assert columns_of(store)[:2] == ["metrics.short/test_rmse", "metrics.short/time_s"]
    assert columns_of(stored([result("a")]))[0] == "attributes.Dataset"


def test_each_sweep_has_a_view_of_its_own():
    store = stored([result("a", sweep="s1"), result("b", sweep="s2")])
    pages = [table_page(store, sweep) for sweep in ("s1", "s2", None)]
    assert len(set(pages)) == 3 and not any("searchFilter" in page for page in pages)
    assert "mcbench.sweep.s1" in view_of(store, "s1")["searchFilter"]


def test_a_view_stays_text_in_the_first_page():
    assert "<" not in script_for("1", {"selectedColumns": ["params.`</script><!--`"]})


def test_a_view_fits_a_tag():
    names = [f"algo__{'x' * 30}{number}" for number in range(30)]
    made = [result("a", **dict.fromkeys(names, value)) for value in (1, 2)]
    store = stored([*made, rated("b", [1.0])])
    assert len(json.dumps(view_of(store))) <= 5000


def test_runs_of_the_first_release_get_wide_columns_and_are_not_changed():
    with tarfile.open(ROOT / "tests/released/format1-store.tar.xz") as archive:
        archive.extractall(filter="data")
    store = reading.for_reading(None, "mcbench")
    before = [run.to_dictionary() for run in store.search("")]
    assert view_of(store)["columnWidths"]["metrics.`rel_error`"] > 170
    assert [run.to_dictionary() for run in store.search("")] == before


def test_a_store_that_takes_no_view_still_has_its_table(caplog):
    store = stored([result("a")])
    with closing(sqlite3.connect(store.file)) as connection:
        refuse = "BEGIN SELECT RAISE(ABORT, 'read only'); END"
        connection.execute(f"CREATE TRIGGER refuse BEFORE INSERT ON experiment_tags {refuse}")
    page = table_page(store, "s1")
    assert "searchFilter=" in page and "viewStateShareKey" not in page


def test_a_run_links_to_its_report_before_and_after_it_is_made(cli):
    store = stored([result("a"), result("b")])
    (waiting,) = reports_of(store).search("")
    assert waiting.info.run_name == "made-up"
    assert "mcbench report --sweep s1" in waiting.data.tags[DESCRIPTION]
    assert all(waiting.info.run_id in run.data.tags[DESCRIPTION] for run in store.search(""))

    cli("report")
    page = reading.read_artifact(reports_of(store), waiting, "index.html")
    cli("report --y iterations -o other")
    (made,) = reports_of(store).search("")
    assert reading.read_artifact(reports_of(store), made, "index.html") == page
    links = re.findall(r"/artifacts/([\w.-]+)", made.data.tags[DESCRIPTION])
    assert links == ["index.html", "y-iterations.html"]


def test_a_result_is_stored_though_the_experiment_of_reports_was_deleted():
    store = stored([result("a")])
    store.client.delete_experiment(reports_of(store).experiment_id())
    write_run(store, result("b", sweep="s2"), 0, {})
    (run,) = store.search("tags.`mcbench.sweep` = 's2'")
    assert "mcbench report --sweep s2" in run.data.tags[DESCRIPTION]
