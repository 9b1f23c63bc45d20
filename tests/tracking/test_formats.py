"""Records in every released format keep opening. These files never change."""

import gzip
import json
from pathlib import Path

RECORD = json.loads(Path(__file__).with_name("format1.json").read_text())


def write_archive(record):
    content = json.dumps({"kind": "mcbench results", "results": [record]})
    Path("old").write_bytes(gzip.compress(content.encode()))


def test_format_1(cli, export):
    write_archive(RECORD)
    cli("import old")
    (row,) = export()
    assert (row["rel_error"], row["reconstruction_rate"], row["time_s"]) == (2e-5, 0.5, 0.3)
    assert [trial["message"] for trial in export("--trials")] == ["", "it broke"]


def test_a_later_format_asks_for_an_upgrade(cli):
    write_archive(RECORD | {"format": 99})
    assert "upgrade" in cli("import old", status=2).err
