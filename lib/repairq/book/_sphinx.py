"""The book's additions to Sphinx.

The role ``{thumbnail}`name` `` repeats a chapter's figure on another page, so that the
gallery shows what the chapters really draw. On a page built alone, a reference to
another chapter becomes plain text.
"""

import os
from typing import Any

from docutils import nodes
from sphinx.errors import ExtensionError

from repairq._parallel import PUBLISHING


class _Thumbnail(nodes.Inline, nodes.Element):
    pass


def _thumbnail_role(role: str, raw: str, text: str, *context: Any) -> tuple[list, list]:
    return [_Thumbnail(figure=text)], []


def _fill_thumbnails(app: Any, doctree: nodes.document, docname: str) -> None:
    labels = app.env.get_domain("std").anonlabels
    for placeholder in list(doctree.findall(_Thumbnail)):
        name = placeholder["figure"]
        if name not in labels:
            raise ExtensionError(f"{docname}: no figure is named {name}")
        home, target = labels[name]
        figures = app.env.get_doctree(home).findall(nodes.figure)
        figure = next(figure for figure in figures if target in figure["ids"])
        image = figure.next_node(nodes.image).deepcopy()
        # A retina image carries its size, which a card must be free to shrink.
        for size in ("width", "height"):
            image.attributes.pop(size, None)
        image["classes"].append("thumbnail")
        placeholder.replace_self(image)


def _plain_text(app: Any, env: Any, node: Any, text: nodes.Element) -> Any:
    return text if app.config.repairq_single_page else None


def _drop_thebe(app: Any, page: str, template: str, context: Any, doctree: Any) -> None:
    # The book has no live cells, and Thebe's script, added twice, raises an error.
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}"]


def setup(app: Any) -> dict[str, bool]:
    os.environ[PUBLISHING] = "1"
    app.add_config_value("repairq_single_page", False, "env")
    app.add_role("thumbnail", _thumbnail_role)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("doctree-resolved", _fill_thumbnails)
    app.connect("missing-reference", _plain_text, priority=900)
    return {"parallel_read_safe": True}
