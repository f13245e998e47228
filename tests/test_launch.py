"""The notebooks behind the Binder and Colab buttons, and the buttons themselves."""

import re
import shutil
import subprocess

import nbformat
import pytest
from tools import launch

from repairq.book.publish import startup
from repairq.book.sources import ROOT

NOTEBOOKS = sorted((ROOT / "chapters").glob("*.ipynb"))


def test_each_notebook_installs_from_the_commit(tmp_path):
    launch.write("https://example.org/book", "abc", tmp_path)
    address = "git+https://example.org/book@abc"
    assert address in (tmp_path / "requirements.txt").read_text()
    for path in NOTEBOOKS:
        notebook = nbformat.read(tmp_path / "chapters" / path.name, 4)
        assert f'address="{address}"' in notebook.cells[1].source


@pytest.mark.slow
@pytest.mark.parametrize("address", ["https://github.com/example/book", ""])
def test_the_buttons_and_the_install_command_follow_the_address(
    address, tmp_path, monkeypatch
):
    for name in ("_config.yml", "references.bib", "chapters/running.md"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: running\nchapters:\n- file: lesson\n"
    )
    lesson = nbformat.read(NOTEBOOKS[0], 4)
    lesson.cells = [nbformat.v4.new_markdown_cell("# Lesson")]
    nbformat.write(lesson, tmp_path / "lesson.ipynb")
    monkeypatch.setenv("REPAIRQ_REPOSITORY", address)
    subprocess.run(startup.command("jupyter_book", "build", tmp_path, "-q"), check=True)

    page, running = (
        (tmp_path / "_build" / "html" / name).read_text(encoding="utf-8")
        for name in ("lesson.html", "running.html")
    )
    buttons = re.findall(r'href="https://(?:mybinder|colab)[^/]*/([^"]*)"', page)
    if address:
        assert buttons == [
            "v2/gh/example/book/notebooks?urlpath=lab/tree/lesson.ipynb",
            "github/example/book/blob/notebooks/lesson.ipynb",
        ]
        assert f"repairq[book] @ git+{address}" in running
    else:
        assert buttons == []
        assert "&quot;.[book]&quot;" in running
