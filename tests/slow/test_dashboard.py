import signal
import subprocess

import psutil
import pytest
from support import MCBENCH, browser_page

pytestmark = pytest.mark.slow


def test_the_dashboard_shows_the_runs_and_a_curve(cli):
    from playwright.sync_api import expect

    cli("-m algo=optspace,svt n=100,150 rank=2 fraction=0.5 trials=1")
    with subprocess.Popen(
        [*MCBENCH, "ui", "--no-browser"], stdout=subprocess.PIPE, text=True
    ) as ui:
        try:
            address = ui.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            servers = psutil.Process(ui.pid).children(recursive=True)
            with browser_page() as page:
                page.route(lambda url: "//127.0.0.1:" not in url, lambda route: route.abort())
                page.goto(address)
                for name in ("optspace n=100", "optspace n=150", "svt n=100", "svt n=150"):
                    expect(page.get_by_role("link", name=name).first).to_be_visible(timeout=60_000)
                page.get_by_role("link", name="svt n=150").first.click()
                page.get_by_role("link", name="curve/rel_error").first.click()
                line = page.locator(".scatterlayer .js-line").first
                expect(line).to_be_attached(timeout=60_000)
                assert line.get_attribute("d").count("L") > 3
        finally:
            ui.send_signal(signal.SIGINT)
    assert ui.returncode == 0
    assert all(p.status() == psutil.STATUS_ZOMBIE for p in psutil.wait_procs(servers, 5)[1])
