"""The papers' pages in print, where they are sections of the ledger's appendix."""

from typing import Any

from docutils import nodes

from repairq.book.publish.extension.ledger import PAPERS

LEDGER = "chapters/ledger"
_VERSIONS = ("Printed:", "We get:", "The rest stands:")


def in_ledger(page: str) -> bool:
    """Is this a page of the ledger, or an address on one?"""
    return page.startswith((LEDGER, PAPERS))


def _label_rows(app: Any, book: nodes.document, root: str) -> None:
    """TeX needs a row's label in its text, and a row need not give its own page."""
    for row in [row for row in book.findall(nodes.row) if row["ids"]]:
        for link in list(row.findall(nodes.reference)):
            target = link.get("refid") or link.get("refuri", "").partition("#")[2]
            if target in row["ids"]:
                space = [nodes.Text(" · ")] if "key" in link["classes"] else []
                link.parent.replace(link, [*space, *link.children])
        row[0][0].insert(0, nodes.target(ids=row["ids"]))


def _part_versions(app: Any, book: nodes.document, root: str) -> None:
    """A printed formula and its correction each start a line, as on the site."""
    for mark in list(book.findall(nodes.raw)):
        after = mark.parent[mark.parent.index(mark) + 1 :]
        words = "".join(part.astext() for part in after)
        if mark.astext() == "<br>" and words.startswith(_VERSIONS):
            mark.replace_self(nodes.raw("", r"\newline ", format="latex"))


def connect(app: Any) -> None:
    app.connect("doctree-resolved", _label_rows, priority=800)
    app.connect("doctree-resolved", _part_versions)
