"""Fill each paper's page with its rows, and make each key an anchor and a label."""

from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref

PAPERS = "ledger/papers/"


def _add_rows(app: Any, docname: str, source: list[str]) -> None:
    if docname.startswith(PAPERS):
        from repairq.book.ledger import tables

        rows = tables.checked_rows(docname.removeprefix(PAPERS))
        source[0] += "\n" + tables.layout().paper(rows)


def _label_rows(app: Any, page: nodes.document) -> None:
    if not (docname := app.env.docname).startswith(PAPERS):
        return
    from repairq.book.ledger.tables import checked_rows

    rows = {row.key: row for row in checked_rows()}
    for line in page.findall(nodes.row):
        if link := line[0].next_node(pending_xref):
            row = rows[link["reftarget"]]
            line["ids"].append(row.key)
            name = f"{row.author} {row.place}: {row.subject}"
            app.env.domains["std"].note_hyperlink_target(
                row.key, docname, row.key, name
            )
            key = nodes.literal("", f"#{row.key}")
            line[-1][0] += nodes.reference("", "", key, refid=row.key, classes=["key"])


def connect(app: Any) -> None:
    app.connect("source-read", _add_rows)
    app.connect("doctree-read", _label_rows)
