"""The portable notebooks in JupyterLab, with and without its extension for MyST."""

import json
import os
import subprocess
import sys
import time

import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout

from repairq.book.publish import catalogue, portable
from repairq.cli import main

pytestmark = pytest.mark.slow

OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--expose-app-in-browser",
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
SCROLL = """text => {
    const notebook = jupyterapp.shell.currentWidget.content;
    const holds = cell => JSON.stringify(cell.model.toJSON()).includes(text);
    return notebook.scrollToItem(notebook.widgets.findIndex(holds), "start");
}"""
ARRIVED = """text => jupyterapp.shell.currentWidget.content.activeCell
    ?.model.sharedModel.source.includes(text)"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebooks")
    assert main(["course", str(folder), "--solutions"]) == 0
    assert main(["run", "3", "-p", "spares", "3", "-o", str(folder / "mine")]) == 0
    source = catalogue.read_notebook(catalogue.find("3").path)
    text = portable.portable(source, "03-spares.ipynb")
    (folder / "renamed.ipynb").write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module", params=["plain", "with jupyterlab-myst"])
def server(request, browser, folder, tmp_path_factory):
    home = tmp_path_factory.mktemp("jupyter")
    (home / "labconfig").mkdir()
    disabled = {"disabledExtensions": {"jupyterlab-myst": request.param == "plain"}}
    (home / "labconfig" / "page_config.json").write_text(json.dumps(disabled))
    places = {f"JUPYTER_{n}_DIR": str(home) for n in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "jupyterlab", *OPTIONS]
    with subprocess.Popen(command, cwd=folder, env=os.environ | places) as process:
        try:
            while not list(home.glob("jpserver-*-open.html")):
                assert process.poll() is None
                time.sleep(0.2)
            yield json.loads(next(home.glob("jpserver-*.json")).read_bytes())
        finally:
            process.terminate()


@pytest.fixture
def lab(browser, server):
    page = browser.new_page(viewport={"width": 1000, "height": 1400})
    page.set_default_timeout(180_000)
    page.on("dialog", lambda dialog: dialog.accept())

    def open_notebook(name):
        page.goto(f"{server['url']}doc/tree/{name}?token={server['token']}&reset")
        page.wait_for_selector(".jp-Notebook h1")
        page.evaluate("() => jupyterapp.restored.then(() => null)")
        page.wait_for_selector(".jp-Notebook-ExecutionIndicator[data-status=idle]")
        return page

    yield open_notebook
    page.close()


def follow(lab, name, link, target, tries=4):
    """JupyterLab drops a jump that it is asked for while it is still starting up."""
    page = lab(name)
    page.evaluate(SCROLL, f"[{link}]")
    page.get_by_role("link", name=link).first.click()
    try:
        page.wait_for_function(ARRIVED, arg=target, timeout=40_000)
    except PlaywrightTimeout:
        if tries == 1:
            raise
        return follow(lab, name, link, target, tries - 1)
    return page


def test_a_link_opens_another_chapter_at_its_section(lab):
    page = follow(lab, "03-spares.ipynb", "the Poisson process", "The Poisson process")
    assert page.evaluate("jupyterapp.shell.currentWidget.context.path").startswith("00")


# With MyST, drawing every cell above the exercise can take minutes on a busy machine.
@pytest.mark.parametrize("server", ["plain"], indirect=True)
def test_a_link_leads_to_an_exercise_whose_solution_is_folded(lab):
    page = follow(lab, "renamed.ipynb", "an exercise", "Does the law of the lifetime")
    page.locator("li", has_text="Sherbrooke (1968) takes").wait_for()
    solution = page.locator("p:visible", has_text="We give the twin three laws")
    assert solution.count() == 0
    heading = page.locator(".jp-Cell", has_text="Solution to Exercise 3.5")
    heading.locator(".jp-showHiddenCellsButton").click()
    solution.wait_for()


def test_a_rerun_shows_its_figures_and_captions_before_it_is_trusted(lab):
    page = lab("mine/03-spares.ipynb")
    page.locator("blockquote", has_text="Your run").wait_for()
    page.evaluate(SCROLL, "fig-spares-loop")
    page.locator("p", has_text="The shelf stands between the workshop").wait_for()
    page.locator(".jp-OutputArea img[src^='data:image/png']").first.wait_for()
    text = page.locator(".jp-Notebook").inner_text()
    assert "Fig. 3.1" in text and "<Figure" not in text
