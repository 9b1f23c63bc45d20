import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

TRUTH = np.outer(np.linspace(1, 3, 12), [2.0, 1, 4, 3, 5])
HOLES = [(0, 1), (3, 4), (7, 0), (11, 4)]
QUICK = "--algo als --rank 1"


@pytest.fixture
def table():
    frame = pd.DataFrame(TRUTH.copy(), [f"r{row}" for row in range(12)], list("abcde"))
    for hole in HOLES:
        frame.iloc[hole] = np.nan
    frame.loc["none"] = np.nan
    frame.to_csv("in.csv", na_rep="-200")
    return frame


def test_a_table(cli, table):
    extras = "--save-factors f.npz --save-filled f.csv"
    ran = cli(f"complete in.csv -o out.csv --missing -200 {QUICK} {extras}")
    result = pd.read_csv("out.csv", index_col=0)
    np.testing.assert_allclose(result[:12], TRUTH, rtol=0.01)
    assert Path("out.csv").read_text().splitlines()[-1] == "none" + ",-200" * 5
    assert "1 row with no observation, left empty: none" in ran.err
    assert "column means" in ran.out and "4 cells filled, 5 left empty" in ran.out
    filled = pd.read_csv("f.csv")
    assert list(zip(filled.row_number - 1, filled.column_number - 1, strict=True)) == HOLES
    assert filled.iloc[0, :3].tolist() == ["r0", "b", result.iloc[0, 1]]
    with np.load("f.npz") as saved:
        assert (saved["row_labels"][0], saved["col_labels"][4]) == ("r0", "e")
        assert (len(saved["left"]), len(saved["right"])) == (13, 5)


@pytest.mark.parametrize("bounds", ["-inf 10", "-1e3,10"])
def test_bounds_hold_for_filled_cells_of_the_chosen_columns(cli, table, bounds):
    cli(f"complete --bounds {bounds} --missing -2e2 in.csv -o out.csv --columns b:e {QUICK}")
    result = pd.read_csv("out.csv", index_col=0)
    assert (result.iloc[11, 4], result.iloc[7, 0]) == (10, -200)
    assert result.iloc[10, 4] == pytest.approx(TRUTH[10, 4])


def test_a_list_with_pairs(cli, table):
    entries = table.stack().dropna().rename_axis(["user", "item"]).rename("rating")
    entries.to_csv("list.csv")
    Path("pairs.csv").write_text("user,item\nr3,e\nstranger,a\n")
    ran = cli(f"complete list.csv -o out.csv --pairs pairs.csv {QUICK}")
    first, second = Path("out.csv").read_text().removeprefix(Path("list.csv").read_text()).split()
    assert float(first.removeprefix("r3,e,")) == pytest.approx(TRUTH[3, 4], rel=0.01)
    assert second == "stranger,a," and "stranger" in ran.err


def test_a_large_list_needs_pairs(cli):
    Path("in.csv").write_text("user,item,rating\n" + "".join(f"{k},{k},1\n" for k in range(2000)))
    assert "--pairs" in cli("complete in.csv -o out.csv", status=2).err


def test_a_solver_from_a_file(cli, table):
    Path("mine.py").write_text(
        "from dataclasses import dataclass\n"
        "from mcbench import Completer, LowRank, hookimpl\n"
        "@dataclass(frozen=True)\n"
        "class Mine(Completer):\n"
        "    name = 'mine'\n"
        "    def iterate(self, task):\n"
        "        yield LowRank.zeros(task.observed.shape)\n"
        "@hookimpl\n"
        "def mcbench_completers():\n"
        "    return [Mine]\n"
    )
    assert "mine" in cli("complete in.csv -o out.csv --algo mine plugins=[mine.py]").out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o ./in.csv", "is an input"),
        ("-o out.csv --save-filled in.csv", "is an input"),
        ("-o out.csv --save-filled out.csv", "two outputs"),
        ("-o nowhere/out.csv", "cannot be written"),
        ("-o .", "folder"),
        ("-o out.mat", ".xlsx"),
        ("-o out.csv --pairs other.csv", "--pairs is for a list"),
        ("-o out.csv --bounds 5 1", "less than"),
        ("-o out.csv --rank 0", "--rank"),
        ("-o out.csv --algo optspce", "optspace"),
        ("-o out.csv --columns z", "no column 'z'"),
        ("-o out.csv rank=2", "rank=2"),
    ],
)
def test_refusals_come_before_the_fit(cli, table, monkeypatch, flags, words):
    monkeypatch.setattr("mcbench.cli.complete.complete_table", None)
    before = Path("in.csv").read_bytes()
    assert words in cli(f"complete in.csv {flags}", status=2).err
    assert (os.listdir(), Path("in.csv").read_bytes()) == (["in.csv"], before)
