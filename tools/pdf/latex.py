"""Write the executed book as LaTeX, with the site's configuration."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from repairq import __version__
from repairq.book.publish.extension.launch import repository

_SETTINGS = {
    "repairq_execute": False,
    "nitpicky": True,
    "today_fmt": "%B %Y",
    "nb_mime_priority_overrides": [("latex", "image/svg+xml", 0)],
    "latex_engine": "xelatex",
    "latex_docclass": {"manual": "book"},
    "latex_toplevel_sectioning": "chapter",
    "latex_domain_indices": False,
    "latex_use_xindy": False,
    "latex_additional_files": [str(Path(__file__).with_name("repairqbook.sty"))],
    "latex_elements": {
        "papersize": "a4paper",
        "pointsize": "11pt",
        "babel": r"\usepackage[british]{babel}",
        "fontpkg": r"\usepackage{unicode-math}",
        "fncychap": "",
        "figure_align": "!htbp",
        "geometry": r"\usepackage[hmargin={30mm,26mm},vmargin={29mm,27mm}]{geometry}",
        "preamble": r"\usepackage{repairqbook}",
        "tableofcontents": r"\bookcontents",
    },
}


def _title_page() -> str:
    """With the version, and the address of the sources if the build was given one."""
    address = repository().replace("%", r"\%").replace("#", r"\#")
    return rf"\booktitle{{{__version__}}}{{{address}}}"


@contextmanager
def sphinx(source: Path) -> Iterator[Sphinx]:
    """Sphinx, ready to write `source/_build/latex/book.tex`. A warning fails it."""
    config, _ = get_final_config(
        user_yaml=source / "_config.yml",
        cli_config={"latex_individualpages": False},
        sourcedir=source,
    )
    # Jupyter Book's own additions for LaTeX would arrange the parts a second time.
    extensions = [e for e in config["extensions"] if e != "sphinx_jupyterbook_latex"]
    book = ("index", "book.tex", config["html_title"], config["author"], "manual")
    config |= _SETTINGS | {
        "extensions": [*extensions, "tools.pdf"],
        "external_toc_path": str(source / "_toc.yml"),
        "latex_documents": [book],
        "latex_elements": _SETTINGS["latex_elements"] | {"maketitle": _title_page()},
    }
    folder = source / "_build" / "latex"
    with patch_docutils(), docutils_namespace():
        yield Sphinx(
            source,
            None,
            folder,
            folder / ".doctrees",
            "latex",
            config,
            warningiserror=True,
            keep_going=True,
        )
