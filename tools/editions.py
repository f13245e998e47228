"""Link the built site to the slides and the PDF, as far as they have been built.

`make slides` and `make pdf` end by calling this. It puts a line of links under the
title of the introduction, the page for lecturers and each chapter, in place of any that
it put there before. A site with neither edition has no such line, and so no dead link.
"""

import re
from pathlib import Path

SITE = Path(__file__).resolve().parents[1] / "_build" / "html"
OLD_LINE = re.compile(r'<p class="editions">.*?</p>')


def link(page: Path, offers: dict[str, str]) -> None:
    links = [
        f'<a href="{target}">{text}</a>'
        for text, target in offers.items()
        if (page.parent / target).is_file()
    ]
    html = OLD_LINE.sub("", page.read_text(encoding="utf-8"))
    if links:
        # The first title in the page is the theme's own, for printing.
        end = html.index("</h1>", html.index("<article")) + len("</h1>")
        html = f'{html[:end]}<p class="editions">{" · ".join(links)}</p>{html[end:]}'
    page.write_text(html, encoding="utf-8")


def link_editions(site: Path = SITE) -> None:
    pdf = "The book as a PDF"
    for page in site.glob("index.html"):
        link(page, {pdf: "book.pdf", "Slides for lectures": "slides/index.html"})
    for page in site.glob("chapters/lecturers.html"):
        link(page, {"Slides for lectures": "../slides/index.html", pdf: "../book.pdf"})
    for page in site.glob("chapters/[0-9][0-9]-*.html"):
        deck = f"../slides/{page.name}"
        link(page, {"Slides for this chapter": deck, pdf: "../book.pdf"})
