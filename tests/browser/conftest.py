"""The built site in headless Chromium, with no network.

These tests read `_build/html`, so `make book` comes first. They skip without it or
without Chromium, unless REPAIRQ_FULL_TESTS is set. CHROMIUM names the browser's file.
"""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

SITE = Path(__file__).parents[2] / "_build" / "html"
MISFITS = Path(__file__).with_name("misfits.js").read_text(encoding="utf-8")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


def missing(reason):
    if os.environ.get("REPAIRQ_FULL_TESTS"):
        pytest.fail(reason)
    pytest.skip(f"the browser tests were skipped: {reason}")


@pytest.fixture(scope="module")
def browser():
    names = [
        os.environ.get("CHROMIUM"),
        "chromium",
        "chromium-browser",
        "google-chrome",
    ]
    found = [path for name in names if name and (path := shutil.which(name))]
    if not found:
        missing("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found[0], args=QUIET)


@pytest.fixture(scope="module")
def site():
    if not (SITE / "index.html").exists():
        missing("there is no site yet; run `make book` first")
    handler = partial(QuietHandler, directory=SITE)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def visit(browser):
    """Open a page. A request that leaves its site is blocked, and fails the test."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 900}), []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "requestfailed", lambda r: "NOT_FOUND" in r.failure and faults.append(r.url)
    )
    page.on("response", lambda r: r.status >= 400 and faults.append(r.url))

    def block(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def open_page(home, name):
        page.route(lambda url: not url.startswith((home, "data:")), block)
        page.goto(home + name)
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    yield open_page
    page.close()
    assert faults == []


@pytest.fixture
def misfits():
    """What a page of a given width cuts off or squeezes, with every fold open."""

    def find(page, width):
        page.set_viewport_size({"width": width, "height": 800})
        return page.evaluate(MISFITS)

    return find
