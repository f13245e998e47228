"""Make a page reference give the page on which its term stands.

A link leads to a section, which may run for pages. So a link is moved to the place in
that section where its words are defined, or else to where they are first used. The
glossary's links look for their entry's term, and so do the entries of the index.
"""

import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx_exercise.nodes import solution_node

# A solution moves to the back, and a figure floats.
_ELSEWHERE = (solution_node, nodes.figure, nodes.table)


def _plain(text: str) -> str:
    """Words between spaces, with no capitals, articles, plurals or possessives."""
    words = re.findall(r"\w+", re.sub(r"['’]s\b", "", text.lower()))
    kept = [word.removesuffix("s") for word in words if word not in ("a", "an", "the")]
    return f" {' '.join(kept)} "


def _text_of(node: nodes.Node) -> Iterator[nodes.Element]:
    """The headings and paragraphs, in order, that are printed where they stand."""
    if isinstance(node, nodes.title | nodes.paragraph):
        yield node
    elif not isinstance(node, _ELSEWHERE):
        for child in node.children:
            yield from _text_of(child)


def _start(block: nodes.Element) -> nodes.Node:
    """The first words of a paragraph, or of the one under a heading."""
    if isinstance(block, nodes.title):
        below = (b for b in _text_of(block.parent) if isinstance(b, nodes.paragraph))
        block = next(below, block)
    return block[0]


def _place(term: str, blocks: list[nodes.Element]) -> nodes.Node | None:
    """Where a box's title or a stress defines a term, or else its first mention."""
    term = _plain(term)
    if not term.strip() or re.fullmatch(r" (chapter |section )?[\d ]+", term):
        return None
    for block in blocks:
        in_box = isinstance(block.parent, nodes.Admonition)
        if in_box and isinstance(block, nodes.title) and term in _plain(block.astext()):
            return _start(block)
        for part in block.children:
            stressed = isinstance(part, nodes.emphasis | nodes.strong)
            if stressed and _plain(part.astext()) == term:
                return part
    for block in blocks:
        if isinstance(block, nodes.title) and term in _plain(block.astext()):
            return _start(block)
        # One word alone, such as "measure", may be used in passing.
        for part in block.children if len(term.split()) > 1 else []:
            is_words = not isinstance(part, nodes.math | nodes.reference)
            if is_words and term in _plain(part.astext()):
                return part
    return None


def _put_before(place: nodes.Node, mark: nodes.Element) -> None:
    place.parent.insert(place.parent.index(place), mark)


def _terms(link: nodes.reference) -> list[str]:
    entry = link.parent.parent.parent
    if isinstance(entry, nodes.definition_list_item):
        names = [term.astext() for term in entry if isinstance(term, nodes.term)]
        return [link.astext(), *names]
    return [link.astext()]


def _move_links(book: nodes.document, root: str) -> None:
    # A page that lies inside another comes later, and so claims its own nodes.
    pages = {
        id(node): page["docname"]
        for page in book.findall(addnodes.start_of_file)
        for node in page.findall(nodes.Element)
    }

    def address(node: nodes.Element, name: str | None) -> str:
        return f"%{pages.get(id(node), root)}#{name}"

    sections = {
        address(section, name): section
        for section in book.findall(nodes.section)
        # A link to a whole chapter gives its first page.
        if isinstance(section.parent, nodes.section)
        for name in section["ids"]
    }
    for count, link in enumerate(list(book.findall(nodes.reference))):
        uri = link.get("refuri") or address(link, link.get("refid"))
        if uri not in sections:
            continue
        blocks = list(_text_of(sections[uri]))
        places = (_place(term, blocks) for term in _terms(link))
        if (place := next((p for p in places if p is not None), None)) is not None:
            _put_before(place, nodes.target(ids=[f"cited-{count}"]))
            link["refuri"] = address(place.parent, f"cited-{count}")
            link.attributes.pop("refid", None)


def _move_index(book: nodes.document) -> None:
    for index in list(book.findall(addnodes.index)):
        if not isinstance(index.parent, nodes.section):
            continue
        after = index.parent[index.parent.index(index) :]
        blocks = [block for node in after for block in _text_of(node)]
        for entry in list(index["entries"]):
            # An entry such as "rate matrix; iteration for" has no words to look for.
            place = None if ";" in entry[1] else _place(entry[1], blocks)
            if place is not None:
                index["entries"].remove(entry)
                _put_before(place, addnodes.index(entries=[entry], inline=True))


def _drop_unused_labels(book: nodes.document) -> None:
    """A label that only a slide uses would part a formula or a table from its words."""
    used = {
        link.get("refid") or link.get("refuri", "").partition("#")[2]
        for link in book.findall(nodes.reference)
    }
    for target in list(book.findall(nodes.target)):
        named = target.next_node(descend=False, siblings=True)
        unused = "refid" in target and target["refid"] not in used
        if unused and isinstance(named, nodes.paragraph | nodes.table):
            target.parent.remove(target)
            named["ids"] = [name for name in named["ids"] if name != target["refid"]]


def _settle(app: Any, book: nodes.document, root: str) -> None:
    _drop_unused_labels(book)
    _move_links(book, root)
    _move_index(book)


def connect(app: Any) -> None:
    # Before the solutions move to the back.
    app.connect("doctree-resolved", _settle, priority=850)
