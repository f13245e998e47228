"""The built site in headless Chromium, with no network.

These tests read `_build/html`, so `make book` comes first. They skip without it or
without Chromium, unless REPAIRQ_FULL_TESTS is set. CHROMIUM names the browser's file.
"""

import os
import shutil
import threading
from functools import cache, partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

from repairq.cli import main

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_build" / "html"
PARTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
PAGES = ["index", *(entry["file"] for part in PARTS for entry in part["chapters"])]
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# Text outside code and typeset maths that still looks like TeX or MyST.
RAW_MARKUP = r"""() => {
  const article = document.querySelector("article.bd-article").cloneNode(true);
  article.querySelectorAll("pre, code, script, style, mjx-container, .sig")
    .forEach(element => element.remove());
  return article.textContent.match(
    /.{0,30}(\$|\\[a-zA-Z(\[]|\{(cite|ref|eq|numref|exercise)|:::|\]\(|\*\*).{0,30}/g
  ) || [];
}"""
# MathJax shows an unknown command in red instead of raising an error.
BAD_MATHS = """() => [...document.querySelectorAll(
  'mjx-merror, mjx-container [mathcolor="red"], mjx-container [style*="color: red"]'
)].map(element => element.closest("mjx-container").textContent)"""
BROKEN_IMAGES = """() => [...document.images]
  .filter(image => !image.naturalWidth).map(image => image.src.slice(0, 80))"""
OVERHANG = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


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


def assert_rendered(page):
    assert page.evaluate(RAW_MARKUP) == []
    assert page.evaluate(BAD_MATHS) == []
    assert page.evaluate(BROKEN_IMAGES) == []
    assert page.evaluate(OVERHANG) == 0
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function(f"{OVERHANG} == 0", timeout=10_000)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders_offline_and_fits_a_phone(name, visit, site):
    assert_rendered(visit(site, f"{name}.html"))


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.targets = set(), set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        values = dict(attrs)
        self.ids.add(values.get("id"))
        self.targets.add(values.get("href") or values.get("src") or "")


def broken_links(path, parse):
    for target in parse(path).targets:
        url = urlsplit(target)
        file = (path.parent / unquote(url.path)).resolve() if url.path else path
        if not url.scheme and not (
            file.exists()
            and (not url.fragment or unquote(url.fragment) in parse(file).ids)
        ):
            yield f"{path.name}: {target}"


def test_no_link_is_broken(site):
    parse = cache(Links)
    assert [
        x for name in PAGES for x in broken_links(SITE / f"{name}.html", parse)
    ] == []


def test_sliders_change_their_figures(visit, site):
    names = [n for n in PAGES if b"repairq-slider" in (SITE / f"{n}.html").read_bytes()]
    assert len(names) >= 4
    for name in names:
        slider = visit(site, f"{name}.html").locator(".repairq-slider").first
        views = set()
        for key in ("Home", "End"):
            slider.locator("input").press(key)
            image = slider.locator("img:visible").get_attribute("src")
            views |= {image, slider.locator("output").inner_text()}
        assert len(views) == 4, name


def test_a_solution_opens(visit, site):
    solution = visit(site, "chapters/01-repair-model.html").locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator("button.toggle-button").click()
    expect(solution.locator("table")).to_be_visible()
    assert solution.bounding_box()["height"] > 3 * folded


def test_the_search_finds_a_chapter(visit, site):
    page = visit(site, "index.html")
    page.locator(".search-button-field:visible").first.click()
    page.keyboard.type("insensitive")
    page.keyboard.press("Enter")
    hit = page.locator("#search-results a", has_text="The machine repair model")
    expect(hit.first).to_be_visible(timeout=60_000)


def test_a_rerun_chapter_reads_offline_from_its_folder(visit, tmp_path):
    assert main(["run", "spares", "-p", "spares", "2", "-o", str(tmp_path)]) == 0
    page = visit(tmp_path.as_uri(), "/03-spares.html")
    assert page.locator("mjx-container").count() > 20
    assert list(broken_links(tmp_path / "03-spares.html", cache(Links))) == []
    assert_rendered(page)
