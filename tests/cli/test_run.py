import os
import shutil
from pathlib import Path

import pytest
from support import SMALL

import mcbench


def test_a_sweep_is_logged_exported_and_repeatable(cli, export):
    command = "-m algo=optspace,svt n=100,150 rank=2 fraction=0.5 trials=2"
    assert len(cli(command).out.splitlines()) == 5
    first = export()
    assert [(row["algo"], row["n"]) for row in first] == [
        ("optspace", 100),
        ("optspace", 150),
        ("svt", 100),
        ("svt", 150),
    ]
    assert all(row["rel_error"] < 1e-4 and row["reconstruction_rate"] == 1 for row in first)
    assert (first[0]["eps"], first[0]["oversampling"]) == (50, 5000 / 396)
    assert sorted(os.listdir()) == ["mlflow.db", "mlruns"]

    from mlflow import MlflowClient

    client = MlflowClient(f"sqlite:///{Path('mlflow.db').resolve()}")
    runs = {run.info.run_name: run for run in client.search_runs(["1"])}
    run = runs["svt n=150 rank=2 fraction=0.5"]
    assert (len(runs), run.info.status, run.data.params["n"]) == (4, "FINISHED", "150")
    assert run.data.metrics["rel_error"] == first[3]["rel_error"]
    assert len(client.get_metric_history(run.info.run_id, "curve/rel_error")) > 10

    cli("-m n=150,100 algo=svt,optspace rank=2 fraction=0.5 trials=2 jobs=2")
    again = {(row["algo"], row["n"]): row["rel_error"] for row in export()}
    assert again == {(row["algo"], row["n"]): row["rel_error"] for row in first}
    assert len(export("--sweep all --trials")) == 8
    assert export(f"--sweep {first[0]['sweep']}") == first


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("algo=optspce", "Did you mean optspace?"),
        ("n=0", "n=0"),
        ("n=abc", "n=abc"),
        ("n=10.5", "n=10.5"),
        ("n=true", "n=True"),
        ("-m n=100,0", "n=0"),
        ("rank=2000", "rank=2000"),
        ("rank_hint=maybe", "rank_hint=maybe"),
        ("eps=5000", "use at most 1000"),
        ("eps=nan", "eps=nan"),
        ("trials=0", "trials=0"),
        ("algo.tol=abc", "algo.tol=abc"),
        ("algo.tool=1", "Did you mean tol?"),
        ("params.svt.tol=abc", "params.svt.tol=abc"),
        ("params.svtt.tol=1", "Did you mean svt?"),
        ("eps=50 fraction=0.1", "eps and fraction"),
        ("n=100,200", "add -m"),
        ("n=1e9", "memory"),
        ("nn=3", "Did you mean n?"),
        ("noise.ratio=0.1", "Add noise=gaussian"),
        ("repotr", "neither a command"),
        ("n=[1", "cannot read n="),
        ("m=${nope}", "nope"),
        ("-m jobs=1,2", "cannot be swept"),
        ("plugins=[absent.py]", "absent.py"),
        ("tracking.uri=sqlite:////dev/null/x.db", "cannot write the store"),
        ("tracking.uri=ftp://x", "is no store"),
        ("export", "no store"),
        ("export --format xml", "--format"),
    ],
)
def test_bad_input_gets_one_short_message(cli, words, message):
    ran = cli(words, status=2)
    assert message in ran.err
    assert len(ran.err.splitlines()) == 1
    assert not os.listdir()


def test_a_file_that_is_no_store_is_left_alone(cli):
    Path("mlflow.db").write_text("my notes " * 100)
    assert "cannot use" in cli(SMALL, status=2).err
    assert Path("mlflow.db").read_text() == "my notes " * 100


@pytest.mark.parametrize(
    "words",
    [
        "n=50",
        "n=2e2 rank=1",
        "m=20 n=300 rank=2",
        "n=40 fraction=1",
        "n=200 rank=2 eps=2",
        "n=1 rank=1 fraction=1",
    ],
)
def test_edge_sizes_run(cli, export, words):
    cli(
        f"-m algo=optspace,inc_optspace,svt,fpca,admira,projection {words} "
        "trials=1 max_iter=15 isolate=false"
    )
    assert {row["status"] for row in export("--trials")} == {"ok"}


def test_impossible_cells_are_skipped_with_the_reason(cli, export):
    assert "more than a 5 x 5" in cli("-m n=5,60 rank=6 trials=1 isolate=false").out
    assert [row["status"] for row in export("--trials")] == ["skipped", "ok"]


def test_settings_reach_their_solvers_and_twins_run_once(cli, export):
    cli(
        f"-m algo=optspace,svt,projection params.svt.step=1,1.1 tol=1e-3 "
        f"success=1e-2 m=${{n}} {SMALL}"
    )
    found = [(row["algo"], row["algo.step"], row["algo.tol"]) for row in export()]
    assert found == [
        ("optspace", None, 1e-3),
        ("svt", 1, 1e-3),
        ("svt", 1.1, 1e-3),
        ("projection", None, None),
    ]


def test_hydras_grammar(cli, export):
    cli(
        "-m algo=glob(*optspace) fraction=range(0.5,0.75,0.1) +noise=gaussian noise={ratio:0.2}",
        *SMALL.split(),
    )
    assert {(row["algo"], row["fraction"], row["noise.ratio"]) for row in export()} == {
        (algo, fraction, 0.2)
        for algo in ("optspace", "inc_optspace")
        for fraction in (0.5, 0.6, 0.7)
    }


def test_a_tolerance_looser_than_success_is_warned_of(cli):
    assert "add tol=" in cli(f"{SMALL} success=1e-8").err


def test_a_moved_store_opens(cli, export):
    cli(f"{SMALL} tracking.uri=sqlite:///a/x.db")
    before = export("--trials --uri sqlite:///a/x.db")
    shutil.move("a", "b")
    assert export("--trials --uri sqlite:///b/x.db") == before


def test_help_fits_a_screen_and_list_shows_settings(cli):
    lines = cli("--help").out.splitlines()
    assert len(lines) <= 32 and max(map(len, lines)) <= 90
    assert "max_iter=1000" in cli("list").out


def test_the_python_interface():
    table = mcbench.benchmark(
        "noise=gaussian", algo=["optspace", "projection"], n=60, rank=2, isolate=False
    )
    assert table.rel_error[0] < table.rel_error[1]
    assert mcbench.load_results().equals(table)
    assert len(mcbench.load_results(trials=True).curve[0]["rel_error"]) > 3


def test_running_out_of_iterations_is_noted(cli):
    assert "stopped at max_iter=60" in cli(f"algo=svt max_iter=60 {SMALL}").out
