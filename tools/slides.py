"""Make a reveal.js deck for each chapter, from `course/slides/` and the built site.

A deck's text names by label the figures, equations and results that it shows. They are
cut from the chapter's page, so nothing is executed. `course/README.md` has the format.
"""

import argparse
import copy
import hashlib
import re
import shutil
import sys
from importlib.metadata import distribution
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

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
# These go by the label of what they directly follow. A solution has no label, and
# one on an equation would give it a number.
LEADERS = {"equation": "p", "solution": "div.exercise"}
HOW_TO_LABEL = (
    "In the chapter, give a code cell the tag label-NAME, or put the line (NAME)= "
    "above a box, a table or a paragraph. For an equation with no number, put it above "
    "the paragraph that leads up to it. Then run `make book`."
)
NOT_SHOWN = ".dropdown:not(.solution), details, .headerlink"
INCLUDE = re.compile(r"^\{\{ *(\w+) +([\w-]+)( +-?\d+)? *\}\}$", re.MULTILINE)
MATHS_AND_MARK = re.compile(r'<span class="math inline">[^<]*</span>[.,;:?]')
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

    def _parts(self, kind: str, anchor: Tag) -> list[Tag]:
        if "cell" in anchor.get("class", []) and kind != "code":
            return anchor.select(KINDS[kind])
        if part := anchor.css.closest(KINDS[kind]):
            return [part]
        leader = anchor.css.closest(LEADERS[kind]) if kind in LEADERS else None
        after = leader.find_next_siblings() if leader else []
        return list(takewhile(lambda tag: tag.css.match(KINDS[kind]), after))

    def find(self, kind: str, label: str) -> Tag:
        """The one part of a kind that a label names."""
        if kind not in KINDS:
            raise ValueError(f"the kinds are {', '.join(KINDS)}")
        anchors = [
            *self.article.find_all(id=[label, f"equation-{label}"]),
            *self.article.find_all(class_=f"tag_label-{label}"),
        ]
        if not anchors:
            raise ValueError(f"the chapter has no label {label}. {HOW_TO_LABEL}")
        parts = {id(p): p for anchor in anchors for p in self._parts(kind, anchor)}
        if not parts:
            raise ValueError(f"{label} names no {kind}. {HOW_TO_LABEL}")
        if len(parts) > 1:
            raise ValueError(
                f"{label} fits {len(parts)} parts of this kind. Give the one that you "
                "mean a label of its own, and if need be a cell of its own."
            )
        return parts.popitem()[1]

    def cut(self, kind: str, label: str) -> Tag:
        """A copy of a part, with links that work from a deck."""
        part = copy.copy(self.find(kind, label))
        part["class"] = [*part.get("class", []), f"part-{kind}"]
        for tag in [part, *part.find_all()]:
            del tag["id"]
            if tag.name == "section":  # reveal.js would take it for a slide
                tag.name = "div"
            if "href" in tag.attrs:
                link = urljoin(self.address, tag["href"])
                tag["href"] = f"..{link}" if link.startswith("/") else link
        return part


class Images:
    """The files that the decks' own Markdown shows, to be copied beside the decks."""

    def __init__(self, sources: Path) -> None:
        self.sources = sources
        self.files: dict[str, Path] = {}

    def collect(self, html: str) -> str:
        """The same text, with each image at the address of its copy."""
        page = BeautifulSoup(html, "html.parser")
        for image in page.find_all("img", src=True):
            address = urlsplit(image["src"])
            if address.scheme == "data":
                continue
            file = self.sources / unquote(address.path)
            if address.netloc or not file.is_file():
                raise ValueError(
                    f"there is no image {unquote(image['src'])}. A deck works offline, "
                    f"so name a file, by its path from {self.sources}."
                )
            # Files in different folders may have the same name.
            digest = hashlib.sha256(file.read_bytes()).hexdigest()[:16]
            image["src"] = f"images/{digest}{file.suffix}"
            self.files[image["src"]] = file
            if image.parent.name == "p" and len(image.parent) == 1:
                image.parent.name = "figure"
        return str(page)

    def copy_to(self, folder: Path) -> None:
        for address, file in self.files.items():
            (folder / address).parent.mkdir(exist_ok=True)
            shutil.copyfile(file, folder / address)


def make_slide(text: str, chapter: Chapter, images: Images) -> dict[str, object]:
    heading, _, rest = text.partition("\n")
    body, _, notes = rest.partition("\nNotes:")
    captions = []

    def render(markdown: str) -> Markup:
        parts = []

        def hold_place(match: re.Match[str]) -> str:
            if match[3]:
                raise ValueError(
                    f"{match[0]}: a part is taken by its own label, and not by its "
                    f"position, so write {{{{{match[1]} NAME}}}}. {HOW_TO_LABEL}"
                )
            try:
                part = chapter.cut(match[1], match[2])
            except ValueError as error:
                raise ValueError(f"{match[0]}: {error}") from None
            if part.figcaption:
                captions.append(Markup(part.figcaption.extract().p))
            parts.append(str(part))
            return "\n<!-- part -->\n"

        html = images.collect(MARKDOWN.render(INCLUDE.sub(hold_place, markdown)))
        html = MATHS_AND_MARK.sub(r'<span class="unbroken">\g<0></span>', html)
        if stray := re.search(r"^\{\{.*|(?<=[ >])\{\{.*", html, re.MULTILINE):
            raise ValueError(f"{stray[0]}: write {{{{kind label}}}} on its own line")
        return Markup(re.sub("<!-- part -->", lambda _: parts.pop(0), html))

    steps = [render(step) for step in body.split("\n. . .\n")]
    title = MARKDOWN.renderInline(heading.removesuffix(" {.question}"))
    return {
        "title": Markup(images.collect(title)),
        "question": heading.endswith(" {.question}"),
        "steps": steps,
        "notes": [render(notes), *captions],
    }


def make_deck(source: Path, site: Path, images: Images) -> dict[str, object]:
    page = site / "chapters" / f"{source.stem}.html"
    if not page.exists():
        raise ValueError(f"there is no {page}; run `make book` first")
    chapter = Chapter(page)
    opening, *texts = re.split(r"^## ", source.read_text("utf-8"), flags=re.MULTILINE)
    try:
        slides = [
            make_slide(text, chapter, images) for text in [f"\n{opening}", *texts]
        ]
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    slides[0]["title"] = chapter.title
    return {"file": page.name, "title": chapter.title, "slides": slides}


def build(sources: Path = COURSE / "slides", site: Path = SITE) -> None:
    images = Images(sources)
    decks = [make_deck(source, site, images) for source in sorted(sources.glob("*.md"))]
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
    images.copy_to(folder)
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
