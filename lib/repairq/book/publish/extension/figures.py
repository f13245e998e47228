"""Figures on the page.

The role ``{thumbnail}`name` `` repeats a chapter's figure on another page, so that the
gallery shows what the chapters really draw. On a phone, shrinking a figure would
make its labels too small to read. So a plot gives way to its narrow drawing, and a
figure that has none scrolls sideways.
"""

import base64
import os
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.errors import ExtensionError

from repairq.book import narrow

# At this many pixels to the point, a diagram's labels are ten pixels high.
_LEAST_SCALE = 10 / 9.5
_POINTS = re.compile(r'<svg [^>]*width="([\d.]+)pt"')
# A slider's frames stand side by side, and hold their drawings.
_IMAGES = re.compile(r"(?:<img [^>]*>)+")
_DRAWING = re.compile(r'src="(?:[./]*_images/(\w+\.svg)|data:image/svg[^,]*,(.*?))"')
# Dark mode swaps light and dark, which would make these words wrong.
_SHADE = re.compile(
    r"\b(black|white|(dark|pale?|bright)(er|est)?|lighte(r|st))\b", re.I
)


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
        image["classes"].append("thumbnail")
        image["alt"] = ""
        placeholder.replace_self(image)


def _describe_figures(app: Any, doctree: nodes.document, docname: str) -> None:
    for figure in doctree.findall(nodes.figure):
        caption = figure.next_node(nodes.caption)
        words = caption.astext() if caption else ""
        if _SHADE.search(words):
            figure["classes"].append("on-white")
        for image in figure.findall(nodes.image):
            image.setdefault("alt", words.partition(". ")[0])


def _ask_for_narrow_drawings(app: Any) -> None:
    if app.builder.format == "html" and not app.config.repairq_single_page:
        (folder := Path(app.outdir, "_images")).mkdir(parents=True, exist_ok=True)
        os.environ[narrow.FOLDER] = str(folder)


def _fit_figures(app: Any, page: str, template: str, context: Any, _: Any) -> None:
    # Sphinx copies the wide drawings to the site only after it has written the pages.
    files = {name: Path(app.srcdir, path) for path, name in app.builder.images.items()}

    def fit(images: re.Match) -> str:
        html, box = images[0], ""
        for source in _DRAWING.finditer(html):
            data = source[2] and base64.b64decode(source[2])
            wide = data.decode() if data else files[source[1]].read_text("utf-8")
            name = f"_images/{narrow.file_name(wide)}"
            if Path(app.outdir, name).exists():
                address = context["pathto"](name, True)
                html = html.replace(source[0], f'data-narrow="{address}" {source[0]}')
            elif (points := _POINTS.search(wide)) and "thumbnail" not in html:
                kind = "diagram" if '<g id="diagram"' in wide else "plot"
                least = round(_LEAST_SCALE * float(points[1]))
                box = f'<div class="{kind}" style="--least: {least}px">'
        return f"{box}{html}</div>" if box else html

    if "body" in context:
        context["body"] = _IMAGES.sub(fit, context["body"])


def connect(app: Any) -> None:
    app.add_role("thumbnail", _thumbnail_role)
    app.connect("builder-inited", _ask_for_narrow_drawings)
    app.connect("doctree-resolved", _fill_thumbnails)
    app.connect("doctree-resolved", _describe_figures)
    app.connect("html-page-context", _fit_figures)
