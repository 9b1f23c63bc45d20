"""Every command in the README and docs/ runs as written, page by page."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from mcbench.planning.plan import plan_of

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Installing is test_install's job. Commands that take hours, a cluster or the network are in
# blocks marked `console`; their keys are checked, but they are not run.
INSTALLING = ("venv", "pip install")


def blocks(page, *kinds):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    return [(kind, text) for kind, text in found if kind in kinds]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs(page):
    shutil.copytree(ROOT / "examples", "examples")
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for kind, text in blocks(page, "sh", "python", "yaml", "csv"):
        if named := re.match(r"# (\S+\.(py|yaml|csv))\n", text):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(text)
        elif kind == "python" and text.startswith("import"):
            subprocess.run([sys.executable, "-c", text], check=True)
        elif kind == "sh" and not any(word in text for word in INSTALLING):
            subprocess.run(["sh", "-ec", text], env=os.environ | path, check=True)
    for _, text in blocks(page, "console"):
        for line in re.findall(r"^\$ mcbench (-m .*)", text.replace("\\\n", ""), re.MULTILINE):
            if not re.search(r"movielens|jester|ratings|motion|problem\.(path|data=)", line):
                assert plan_of(shlex.split(line)[1:], multirun=True).cells
