"""What a page holds in print, where nothing folds, slides or checks an answer."""

import json
import re
import textwrap
from pathlib import PurePosixPath
from typing import Any

from tools.pdf.paper_forms import as_markdown
from tools.pdf.sliders import as_panels

from repairq.book.teaching import practice

#: Pages of the site that are not printed, nor those under them.
#: TeX makes an index of its own.
LEFT_OUT = ("chapters/api", "chapters/calculator", "genindex")

_FORMS = re.compile(
    r"(?<=^## Quick problems\n).*?^```\{raw\} html$.*?^```$", re.M | re.S
)
# The API is not printed, so a link to one of its entries leaves only its code.
_API_LINK = re.compile(r"\[(`[^`]+`)\]\(#\w+\.[\w.]+\)")
_IMPORTS = re.compile(r"import \(([\w\s,]+)\)")
_PROBLEM = """
::::{{admonition}} {problem.title}
:class: quick-problem

*Level: {problem.level}{computer}.* {problem.question}

:::{{hint}}
{problem.hint}
:::
::::

::::{{admonition}} Solution
:class: quick-solution

{problem.solution}
::::
"""


def _problems(chapter: str) -> str:
    return "".join(
        _PROBLEM.format(
            problem=problem, computer="" if problem.calculator else ", with a computer"
        )
        for problem, *_ in practice.on_site(chapter).values()
    )


def _fill(imports: re.Match[str]) -> str:
    indent = " " * 4
    names = " ".join(imports[1].split())
    return f"import (\n{textwrap.indent(textwrap.fill(names, 84), indent)}\n)"


def _print_code_cell(cell: dict) -> None:
    metadata = cell["metadata"]
    if "print-input" in (tags := metadata.get("tags", [])):
        tags.remove("hide-input")
        cell["source"] = _IMPORTS.sub(_fill, "".join(cell["source"]))
    elif "hide-input" in tags:
        tags[tags.index("hide-input")] = "remove-input"
    for data in (output.get("data", {}) for output in cell["outputs"]):
        html = "".join(data.pop("text/html", ""))
        if panels := as_panels(html):
            data["image/svg+xml"] = panels
            if figure := metadata.get("mystnb", {}).get("figure"):
                figure["caption"] += " Each panel is headed by its setting."
        elif markdown := as_markdown(html):
            data.setdefault("text/markdown", markdown)


def _for_print(app: Any, docname: str, source: list[str]) -> None:
    if docname.startswith(LEFT_OUT):
        source[0] = source[0].partition("\n")[0]
    elif str(app.env.doc2path(docname)).endswith(".ipynb"):
        notebook, chapter = json.loads(source[0]), PurePosixPath(docname).name
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code":
                _print_code_cell(cell)
            else:
                text = "".join(cell["source"])
                cell["source"] = _FORMS.sub(lambda _: _problems(chapter), text)
        source[0] = _API_LINK.sub(r"\1", json.dumps(notebook))


def connect(app: Any) -> None:
    # After the site's extension has read the executed notebook and added its problems.
    app.connect("source-read", _for_print, priority=800)
