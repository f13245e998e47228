"""Render with Jupyter Book: the whole site, or one executed chapter on its own."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

from repairq.book._catalogue import read_notebook
from repairq.book._delivery import check_replaceable, deliver
from repairq.book.sources import ROOT

_SHARED = ("_config.yml", "references.bib", "_static")
_PAGES = ("_toc.yml", "index.md", "chapters")
_SITE_SEARCH = re.compile(rb'<link rel="(index|search)".*|<script src="searchindex.*')
_LINK_TO_PAGE = re.compile(r"\[([^\[\]]+)\]\([\w./-]+\.(?:ipynb|md)(?:#[\w-]+)?\)")


def _copy_sources(names: tuple[str, ...], folder: Path) -> None:
    for name in names:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name)
        else:
            shutil.copyfile(ROOT / name, folder / name)


def _build(source: Path, *options: str, show_log: bool = False) -> Path:
    launch = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", launch, "build", str(source), *options]
    log = subprocess.PIPE if not show_log else None
    result = subprocess.run(
        command, stdout=log, stderr=log, text=True, errors="replace"
    )
    if result.returncode:
        faults = re.findall(r"^.*(?:WARNING|ERROR|Error).*$", result.stderr or "", re.M)
        cause = "; ".join(faults[:10]) or "see the messages above"
        raise ValueError(f"Jupyter Book could not build the pages: {cause}")
    return source / "_build" / "html"


def build_site(folder: Path) -> Path:
    """Execute and render the whole book into `folder`; return its first page."""
    check_replaceable(folder, ["index.html"])
    with tempfile.TemporaryDirectory() as scratch:
        _copy_sources(_SHARED + _PAGES, Path(scratch))
        deliver(_build(Path(scratch), "-W", "-n", show_log=True), folder)
    return folder / "index.html"


def _standing_alone(path: Path) -> str:
    """The notebook with its own list of references, and no links to other pages."""
    notebook = read_notebook(path)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = _LINK_TO_PAGE.sub(r"\1", cell["source"])
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/markdown" in data:
                text = "".join(data["text/markdown"])
                data["text/markdown"] = _LINK_TO_PAGE.sub(r"\1", text)
    if any("{cite" in cell["source"] for cell in notebook["cells"]):
        source = "## References\n\n```{bibliography}\n```"
        notebook["cells"].append(
            {"cell_type": "markdown", "id": "refs", "metadata": {}, "source": source}
        )
    return json.dumps(notebook)


def build_page(notebook: Path, folder: Path) -> None:
    """Write an executed notebook's page, with all that it loads, into `folder`."""
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch)
        _copy_sources(_SHARED, source)
        config = yaml.safe_load((source / "_config.yml").read_text(encoding="utf-8"))
        config["execute"]["execute_notebooks"] = "off"
        config["sphinx"]["config"] |= {
            "repairq_single_page": True,
            "html_sidebars": {"**": []},
            "html_theme_options": {
                "navbar_persistent": [],
                "use_download_button": False,
                "article_header_start": [],
                "article_header_end": [],
                "disable_search": True,
            },
        }
        (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
        (source / "_toc.yml").write_text(f"format: jb-book\nroot: {notebook.stem}\n")
        (source / notebook.name).write_text(_standing_alone(notebook), encoding="utf-8")
        html = _build(source)
        page = html / f"{notebook.stem}.html"
        (folder / page.name).write_bytes(_SITE_SEARCH.sub(b"", page.read_bytes()))
        for assets in ("_static", "_images", "_sphinx_design_static"):
            if (html / assets).is_dir():
                shutil.copytree(html / assets, folder / assets, dirs_exist_ok=True)
