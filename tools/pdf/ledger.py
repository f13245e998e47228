"""The papers' pages in print, where they are sections of the ledger's appendix."""

from typing import Any

from docutils import nodes

from repairq.book.publish.extension.ledger import PAPERS

LEDGER = "chapters/ledger"


def in_ledger(label: str) -> bool:
    """Is this a page of the ledger, or a label on one?"""
    return label.startswith((LEDGER, PAPERS))


def _label_rows(app: Any, book: nodes.document, root: str) -> None:
    """TeX needs a row's label in its text, and a row need not give its own page."""
    for row in [row for row in book.findall(nodes.row) if row["ids"]]:
        for link in list(row.findall(nodes.reference)):
            target = link.get("refid") or link.get("refuri", "").partition("#")[2]
            if target in row["ids"]:
                space = [nodes.Text(" · ")] if "key" in link["classes"] else []
                link.parent.replace(link, [*space, *link.children])
        row[0][0].insert(0, nodes.target(ids=row["ids"]))


def connect(app: Any) -> None:
    app.connect("doctree-resolved", _label_rows, priority=800)
