"""The leaderboard's site in a browser, with no network, and `score` under each kind of launcher."""

import json
import re
from pathlib import Path

import pytest
from report.made_up import HOSTILE
from suite.small_suite import ended, entry_of, use_small_suite
from support import browser_page

from mcbench.suite.definition import current_suite
from mcbench.suite.entries import save_entry

pytestmark = pytest.mark.slow


@pytest.fixture
def site(cli):
    def outcome(case, rung, number):
        return ended(0.0 if rung and rung > 4 else 0.3, reached=0.3, reason=HOSTILE)

    newcomer = entry_of(HOSTILE, current_suite().tracks, outcome, about=HOSTILE, title=HOSTILE)
    cli("leaderboard -o site", save_entry(newcomer, Path()))
    return Path("site").resolve()


def test_a_reader_sorts_a_track_and_opens_a_solver(site):
    for page in site.rglob("*.html"):
        for link in re.findall(r'(?:href|src)="(?!data:|#)([^"#]+)', page.read_text()):
            assert (page.parent / link).is_file(), link

    trouble, requests = [], []
    with browser_page() as page:
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda request: requests.append(request.url))
        for width in (1400, 375):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto((site / "index.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            page.locator("#tables th", has_text="score").click()
            column = page.locator("#tables tbody td:nth-child(3)").all_text_contents()
            assert len(column) > 30
            assert column == sorted(column, key=float)
            page.locator("#tables tr.new a").click()
            assert HOSTILE.split()[0] in page.locator("h1").text_content()
            assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert not trouble
    assert all(url.startswith(site.as_uri()) for url in requests)


def test_jobs_and_a_launcher_give_the_serial_scores(cli, monkeypatch):
    use_small_suite(monkeypatch)

    def cases(how):
        rows = json.loads(cli(f"score lmafit,als --track few --json {how}").out)
        return [row["cases"] for row in rows]

    serial = cases("isolate=false")
    assert all(row["flat"]["score"] > 0 for row in serial)
    assert cases("jobs=2") == cases("hydra/launcher=joblib jobs=2") == serial
