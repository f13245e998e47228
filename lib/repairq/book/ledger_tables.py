"""The ledger's rows as tables, for the chapters and for the appendix."""

from collections.abc import Iterable

from IPython.display import Markdown

from repairq.book.ledger import SOURCES, VERDICTS, Row, audit, chapters, load_rows
from repairq.book.prose import markdown_table


def _computed(row: Row) -> str:
    outcome = audit(row.chapter).outcomes.get(row.key)
    found = outcome.computed[0].upper() + outcome.computed[1:] if outcome else ""
    if found and row.note:
        return f"{found.rstrip('.')}. {row.note}"
    return found or row.note


def rows_table(rows: Iterable[Row], *, name_source: bool, link: bool) -> Markdown:
    lines = []
    for row in rows:
        place = row.place
        if name_source:
            place = f"{SOURCES[row.source].partition(' (')[0]} {place}"
        if link:
            place = f"[{place}](#{row.anchor})"
        verdict = row.verdict if row.verdict in VERDICTS[::3] else f"**{row.verdict}**"
        lines.append((place, f"{row.subject}: {row.printed}", _computed(row), verdict))
    body = markdown_table(("Place", "Printed", "Computed", "Verdict"), lines)
    return Markdown(f'<div class="ledger">\n\n{body}\n\n</div>')


def ledger_table(chapter: str, *, omit: str | None = None) -> Markdown:
    """Run all of a chapter's checks, and show its rows other than definitions.

    `omit` leaves out the rows whose keys start with it, for those that the chapter
    shows in a table of its own.
    """
    rows = [
        row
        for row in audit(chapter).rows.values()
        if row.verdict != "definition" and not (omit and row.key.startswith(omit))
    ]
    several = len({row.source for row in rows}) > 1
    return rows_table(rows, name_source=several, link=False)


def all_rows() -> list[Row]:
    return [row for chapter in chapters() for row in load_rows(chapter)]
