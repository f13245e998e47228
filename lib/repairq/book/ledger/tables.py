"""The ledger's rows as tables and lists, in the words of `ledger/layout.jinja`."""

import os
from collections.abc import Sequence
from typing import Any

from IPython.display import Markdown
from jinja2 import Environment, StrictUndefined

from repairq import _validate
from repairq._parallel import PUBLISHING
from repairq.book.ledger.judging import audit
from repairq.book.ledger.rows import FAULTS, SOURCES, Row, chapters
from repairq.book.ledger.typeset import typeset
from repairq.book.prose import markdown_table, plural
from repairq.book.publish.links import relink
from repairq.book.publish.plain import plain
from repairq.book.sources import ROOT


def _formulas(row: Row, these: Sequence[str], those: Sequence[str]) -> list[str]:
    """The statements that only `these` has, with a box where `those` differs."""
    others = iter([line for line in those if line not in these])
    return [
        f"${typeset(line, row.symbols, unlike=next(others, ''))}$"
        for line in these
        if line not in those
    ]


def layout() -> Any:
    """The macros of `ledger/layout.jinja`, each of which returns MyST."""
    jinja = Environment(undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    helpers = (audit, chapters, markdown_table, plural)
    jinja.globals |= {helper.__name__: helper for helper in helpers}
    jinja.globals |= {"formulas": _formulas, "SOURCES": SOURCES, "FAULTS": FAULTS}
    text = (ROOT / "ledger" / "layout.jinja").read_text(encoding="utf-8")
    return jinja.from_string(text).module


def checked_rows(source: str | None = None) -> list[Row]:
    """The rows of one paper, or of all, once their checks have passed."""
    rows = [row for chapter in chapters() for row in audit(chapter).rows.values()]
    chosen = [row for row in rows if source in (None, row.source)]
    return sorted(chosen, key=lambda row: row.source)


def _shown(myst: str) -> Markdown:
    """MyST for the book's pages, and plain Markdown for a reader's own Jupyter."""
    return Markdown(myst if PUBLISHING in os.environ else plain(relink(myst, {}), {}))


def ledger_table(chapter: str, *, omit: str | None = None) -> Markdown:
    """Run a chapter's checks. List each finding once, and fold the table of all rows.

    `omit` leaves out the rows whose keys start with it, for those that the chapter
    shows in a table of its own.
    """
    rows = [
        row
        for row in audit(chapter).rows.values()
        if not (omit and row.key.startswith(omit)) and row.verdict != "definition"
    ]
    return _shown(layout().chapter(rows))


def ledger_corrections() -> Markdown:
    """Run every check, and list briefly what the owner of each paper must correct."""
    return _shown(layout().corrections(checked_rows()))


def ledger_counts() -> Markdown:
    """Run every check, and count each source's findings by verdict.

    A slip counts once. The other rows that it spoils count as following on.
    """
    return _shown(layout().counts(checked_rows()))


def ledger_list(verdict: str, *, changes_result: bool | None = None) -> Markdown:
    """List the findings with one verdict, each once, linked to its row.

    `changes_result` keeps only those with, or without, a stated effect on a result.
    """
    rows = checked_rows()
    chosen = [
        row
        for row in rows
        if row.kind == verdict and changes_result in (None, bool(row.effect))
    ]
    return _shown(layout().by_paper(chosen, rows))


def ledger_source(source: str) -> Markdown:
    """All the rows of one source, each linked to its chapter.

    `source` is the name of the paper's file in `ledger/papers/`, without `.md`.
    """
    _validate.choice("source", source, SOURCES)
    return _shown(layout().table(checked_rows(source), with_chapter=True))
