"""Numbers, links and the index.

A chapter takes its number from its file's name. ``{source}`repairq.MachineRepair` ``
shows the path of an object's file, linked to the code. On a page built alone, a
reference to another page becomes plain text.
"""

import json
import re
from contextlib import suppress
from typing import Any

from docutils import nodes
from sphinx.domains.index import IndexDirective
from sphinx.environment.collectors.toctree import TocTreeCollector
from sphinx.pycode import ModuleAnalyzer
from sphinx.util import logging

from repairq.book.publish.catalogue import chapter_number
from repairq.book.publish.source_links import ROLE, locate

_log = logging.getLogger(__name__)
_DEEPEST_NUMBER = 3
_BACK_LINK = re.compile(r'<a class="viewcode-back".*?</a>\n')


def _number_chapters(app: Any, env: Any) -> list[str]:
    """Number `05-name` as chapter 5, wherever it stands in the contents, or alone."""

    def number(item: Any, digits: tuple[int, ...], numbers: dict) -> None:
        heading = item[0][0]
        shown = digits if len(digits) <= _DEEPEST_NUMBER else ()
        numbers[heading["anchorname"]], heading["secnumber"] = shown, list(shown)
        below = [part for rest in item[1:] for part in rest]
        for count, part in enumerate(below, start=1):
            number(part, (*digits, count), numbers)

    for docname, toc in env.tocs.items():
        if (chapter := chapter_number(docname)) is not None:
            env.toc_secnumbers[docname] = {}
            number(toc[0], (chapter,), env.toc_secnumbers[docname])
            env.titles[docname]["secnumber"] = [chapter]
    return TocTreeCollector().assign_figure_numbers(env)


def _import_early(app: Any, docname: str, source: list[str]) -> None:
    """Import what the page's roles name now, while its notebook is still running."""
    for name in ROLE.findall(source[0]):
        with suppress(ValueError):
            locate(name)


def _source_role(
    role: str, raw: str, text: str, line: int, inliner: Any, *options: Any
) -> tuple[list, list]:
    env = inliner.document.settings.env
    try:
        source = locate(text)
    except ValueError as error:
        _log.warning(str(error), location=env.docname)
        return [nodes.literal(raw, text)], []
    path = nodes.literal(raw, source.path, classes=["source-path"])
    if env.config.repairq_single_page or env.app.builder.format != "html":
        return [path], []
    # viewcode by itself makes pages and anchors only for the API's names.
    code = ModuleAnalyzer.for_module(source.module)
    code.find_tags()
    pages = vars(env).setdefault("_viewcode_modules", {})
    pages.setdefault(source.module, (code.code, code.tags, {}, source.module))
    page = "_modules/" + source.module.replace(".", "/")
    uri = env.app.builder.get_relative_uri(env.docname, page)
    if source.name in code.tags:
        pages[source.module][2].setdefault(source.name, env.docname)
        uri += f"#{source.name}"
    return [nodes.reference("", "", path, refuri=uri)], []


def _drop_back_links(app: Any, page: str, template: str, context: Any, _: Any) -> None:
    # viewcode's links back to the API miss when a file's names have several homes.
    if page.startswith("_modules/"):
        context["body"] = _BACK_LINK.sub("", context["body"])


class _Index(IndexDirective):
    """`{index}` with several entries, which in Markdown spill over into its content."""

    has_content = True
    arguments: list[str]

    def run(self) -> list[nodes.Node]:
        self.arguments = ["\n".join([*self.arguments, *self.content])]
        return super().run()


def _list_parts(app: Any, page: str, template: str, context: Any, _: Any) -> None:
    """Tell a front page what its own pages hold, so that it can forward a link."""
    if page != app.config.root_doc and page in app.env.toctree_includes:
        anchors = {
            app.builder.get_relative_uri(page, part): [
                name
                for node in app.env.get_doctree(part).findall(nodes.Element)
                for name in node["ids"]
            ]
            for part in app.env.toctree_includes[page]
        }
        app.add_js_file(None, body=json.dumps(anchors), id="parts", type="text/json")


def _plain_text(app: Any, env: Any, node: Any, text: nodes.Element) -> Any:
    return text if app.config.repairq_single_page else None


def connect(app: Any) -> None:
    app.add_directive("index", _Index, override=True)
    app.add_role("source", _source_role)
    app.connect("source-read", _import_early, priority=300)
    app.connect("env-get-updated", _number_chapters, priority=900)
    app.connect("missing-reference", _plain_text, priority=900)
    app.connect("html-page-context", _drop_back_links)
    app.connect("html-page-context", _list_parts)
