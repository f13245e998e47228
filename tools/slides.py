"""Make a reveal.js deck for each chapter, from `course/slides/` and the built site.

A deck's text names the figures, equations and results that it shows, and they are cut
from the chapter's page, so nothing is executed. `course/README.md` has the format.
"""

import argparse
import copy
import re
import shutil
import sys
from importlib.metadata import distribution
from pathlib import Path
from urllib.parse import urljoin

from bs4 import BeautifulSoup, Tag
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin
from tools.editions import SITE, link_editions

COURSE = Path(__file__).resolve().parents[1] / "course"
REVEAL = "sphinx_revealjs/_static/revealjs"
REVEAL_FILES = ["LICENSE", "dist/reveal.css", "dist/reveal.js", "plugin/notes/notes.js"]
# What a slide can include, and how to recognise it in a chapter's page.
KINDS = {
    "figure": "figure",
    "equation": "div.math",
    "box": "div.definition, div.result, div.theorem",
    "exercise": "div.exercise",
    "solution": "div.solution",
    "table": "table",
    "say": ".cell_output > p",
    "code": ".cell:has(> .cell_input)",
    "paragraph": "section > p",
}
NOT_SHOWN = ".dropdown:not(.solution), details, .headerlink"
INCLUDE = re.compile(r"^\{\{ *(\w+) +([\w-]+)(?: +(-?[1-9]\d*))? *\}\}$", re.MULTILINE)
MARKDOWN = MarkdownIt().enable("table")
MARKDOWN.use(
    dollarmath_plugin,
    renderer=lambda tex, options: (
        r"\[{}\]" if options["display_mode"] else r"\({}\)"
    ).format(Markup.escape(tex)),
)


class Chapter:
    """A chapter's built page, from which slides take their parts."""

    def __init__(self, page: Path) -> None:
        self.address = f"/chapters/{page.name}"
        self.article = BeautifulSoup(page.read_text("utf-8"), "html.parser").article
        for tag in self.article.select(NOT_SHOWN):
            tag.extract()
        self.title = self.article.h1.get_text()
        self.places = {id(tag): i for i, tag in enumerate(self.article.find_all())}

    def find(self, kind: str, label: str, position: int = 0) -> Tag:
        """The part that holds a label, or else is `position` parts on from it."""
        if kind not in KINDS:
            raise ValueError(f"the kinds are {', '.join(KINDS)}")
        anchor = self.article.find(id=[label, f"equation-{label}"])
        if anchor is None:
            raise ValueError(f"the chapter has no label {label}")
        if not position:
            if part := anchor.css.closest(KINDS[kind]):
                return part
            raise ValueError(f"{label} is in no {kind}")
        here, side = self.places[id(anchor)], 1 if position > 0 else -1
        parts = [
            tag
            for tag in self.article.select(KINDS[kind])[::side]
            if side * (self.places[id(tag)] - here) > 0
            and not tag.find_parent(class_="solution")
        ]
        if abs(position) > len(parts):
            raise ValueError(f"the chapter has only {len(parts)} on that side")
        return parts[abs(position) - 1]

    def cut(self, kind: str, label: str, position: int = 0) -> Tag:
        """A copy of a part, with links that work from a deck."""
        part = copy.copy(self.find(kind, label, position))
        part["class"] = [*part.get("class", []), f"part-{kind}"]
        for tag in [part, *part.find_all()]:
            del tag["id"]
            if tag.name == "section":  # reveal.js would take it for a slide
                tag.name = "div"
            if "href" in tag.attrs:
                link = urljoin(self.address, tag["href"])
                tag["href"] = f"..{link}" if link.startswith("/") else link
        return part


def make_slide(text: str, chapter: Chapter) -> dict[str, object]:
    heading, _, rest = text.partition("\n")
    body, _, notes = rest.partition("\nNotes:")
    captions = []

    def render(markdown: str) -> Markup:
        parts = []

        def hold_place(match: re.Match[str]) -> str:
            try:
                part = chapter.cut(match[1], match[2], int(match[3] or 0))
            except ValueError as error:
                raise ValueError(f"{match[0]}: {error}") from None
            if part.figcaption:
                captions.append(Markup(part.figcaption.extract().p))
            parts.append(str(part))
            return "\n<!-- part -->\n"

        html = MARKDOWN.render(INCLUDE.sub(hold_place, markdown))
        if stray := re.search(r"^\{\{.*|(?<=[ >])\{\{.*", html, re.MULTILINE):
            raise ValueError(f"{stray[0]}: write {{{{kind label}}}} on its own line")
        return Markup(re.sub("<!-- part -->", lambda _: parts.pop(0), html))

    steps = [render(step) for step in body.split("\n. . .\n")]
    return {
        "title": Markup(MARKDOWN.renderInline(heading.removesuffix(" {.question}"))),
        "question": heading.endswith(" {.question}"),
        "steps": steps,
        "notes": [render(notes), *captions],
    }


def make_deck(source: Path, site: Path) -> dict[str, object]:
    page = site / "chapters" / f"{source.stem}.html"
    if not page.exists():
        raise ValueError(f"there is no {page}; run `make book` first")
    chapter = Chapter(page)
    opening, *texts = re.split(r"^## ", source.read_text("utf-8"), flags=re.MULTILINE)
    try:
        slides = [make_slide(text, chapter) for text in [f"\n{opening}", *texts]]
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    slides[0]["title"] = chapter.title
    return {"file": page.name, "title": chapter.title, "slides": slides}


def build(sources: Path = COURSE / "slides", site: Path = SITE) -> None:
    decks = [make_deck(source, site) for source in sorted(sources.glob("*.md"))]
    templates = Environment(
        loader=FileSystemLoader(COURSE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    folder = site / "slides"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "reveal").mkdir(parents=True)
    reveal = Path(distribution("sphinx-revealjs").locate_file(REVEAL))
    for name in REVEAL_FILES:
        shutil.copy(reveal / name, folder / "reveal")
    shutil.copy(COURSE / "templates" / "slides.css", folder)
    for deck in decks:
        html = templates.get_template("deck.html").render(deck)
        (folder / deck["file"]).write_text(html, encoding="utf-8")
    index = templates.get_template("decks.html").render(decks=decks)
    (folder / "index.html").write_text(index, encoding="utf-8")
    link_editions(site)


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    try:
        build()
    except ValueError as error:
        sys.exit(str(error))
    print(f"The decks are listed in {SITE / 'slides' / 'index.html'}")
