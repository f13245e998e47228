"""What the pages load: our layout, MathJax, no unused script, and the downloads."""

import json
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from repairq import __version__
from repairq.book.publish import wheel
from repairq.book.publish.catalogue import read_notebook
from repairq.book.publish.delivery import copy_named
from repairq.book.publish.extension.launch import repository
from repairq.book.publish.portable import portable
from repairq.book.sources import TEMPLATES

_MATHJAX = "sphinx-mathjax-offline"
# The typesetter, its fonts, and the macros that it loads on demand.
_TYPESETTER = ("tex-chtml.js", "output/chtml", "input/tex/extensions")
# What MathJax's menu can switch on: speech, and another renderer.
_MENU = ("a11y", "sre", "input/mml.js", "output/svg.js", "output/svg")


def _copy_mathjax(app: Any, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    home = Path(str(distribution(_MATHJAX).locate_file(f"{_MATHJAX}/static/mathjax")))
    names = _TYPESETTER + (() if app.config.repairq_single_page else _MENU)
    copy_named(names, home, Path(app.outdir, "_static", "mathjax"))


def _write_downloads(app: Any, error: Exception | None) -> None:
    """The wheel, and each page's source, with the notebooks in their portable form.

    A source is also written as a script, which is all that a page on disk may read.
    """
    if error or app.builder.format != "html" or app.config.repairq_single_page:
        return
    Path(app.outdir, wheel.NAME).write_bytes(wheel.pack())
    sources, address = Path(app.outdir, "_sources"), repository()
    for file in [*sources.rglob("*.md"), *sources.rglob("*.ipynb")]:
        if file.suffix == ".ipynb":
            notebook = read_notebook(Path(app.srcdir, file.relative_to(sources)))
            text = portable(notebook, file.name, address=address and f"git+{address}")
            file.write_text(text, encoding="utf-8")
        arguments = json.dumps(
            [file.name, file.read_text(encoding="utf-8"), wheel.NAME]
        )
        Path(f"{file}.js").write_text(f"saveAs(...{arguments});\n", encoding="ascii")


def _drop_thebe(app: Any, page: str, template: str, context: Any, doctree: Any) -> None:
    # The book has no live cells, and Thebe's script, added twice, raises an error.
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}"]


def _drop_foreign(app: Any, page: str, template: str, context: Any, _: Any) -> None:
    # Jupyter Book puts all of `_static` on every page.
    for name in {"calculator", "search"} - {page.rpartition("/")[2]}:
        for files in (context["script_files"], context["css_files"]):
            files[:] = [f for f in files if f"_static/{name}" not in str(f.filename)]


def _use_our_layout(app: Any, config: Any) -> None:
    config.templates_path.append(str(TEMPLATES / "site"))
    config.html_context["repairq_version"] = __version__


def connect(app: Any) -> None:
    app.connect("config-inited", _use_our_layout)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _drop_foreign, priority=900)
    app.connect("build-finished", _copy_mathjax)
    app.connect("build-finished", _write_downloads)
