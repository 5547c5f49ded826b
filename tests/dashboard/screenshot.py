"""Draws the README's picture: the example portfolio, some weeks into its plan."""

import shutil
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.dashboard.hosting import FLAGS, example, hosted

PICTURE = Path(__file__).parents[2] / "docs/dashboard.png"

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        hosted(f"sqlite:///{folder}/planner.db") as host,
        sync_playwright() as driver,
    ):
        host.put(example())
        host.clock.now = datetime(2027, 1, 14, 9, tzinfo=UTC)
        host.api.post("portfolios/example/replan")
        host.settle()
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(
            viewport={"width": 1180, "height": 800},
            extra_http_headers={"authorization": "Bearer full"},
        )
        page.goto(f"{host.url}/portfolios/example")
        charts = page.locator(".pair").bounding_box()
        shown = {"x": 0, "y": 0, "width": 1180, "height": charts["y"] + charts["height"]}
        page.screenshot(path=PICTURE, full_page=True, clip=shown)
