"""The ledger's rows as tables, for the chapters and for the appendix."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from IPython.display import Markdown

from repairq import _validate
from repairq.book.ledger import SOURCES, VERDICTS, Row, audit, chapters
from repairq.book.prose import markdown_table, plural

_FAULTS = ("corrected", "not reproducible")


def _computed(row: Row) -> str:
    outcome = audit(row.chapter).outcomes.get(row.key)
    found = outcome.computed[0].upper() + outcome.computed[1:] if outcome else ""
    if found and row.note:
        return f"{found.rstrip('.')}. {row.note}"
    return found or row.note


def _rows_table(rows: Iterable[Row], *, name_source: bool, link: bool) -> str:
    lines = []
    for row in rows:
        place = row.place
        if name_source:
            place = f"{SOURCES[row.source].partition(' (')[0]} {place}"
        if link:
            place = f"[{place}](#{row.anchor})"
        verdict = f"**{row.verdict}**" if row.verdict in _FAULTS else row.verdict
        lines.append((place, f"{row.subject}: {row.printed}", _computed(row), verdict))
    body = markdown_table(("Place", "Printed", "Computed", "Verdict"), lines)
    return f":::{{table}}\n:class: ledger\n\n{body}\n:::"


def ledger_table(chapter: str, *, omit: str | None = None) -> Markdown:
    """Run a chapter's checks. Show the rows that do not hold, and fold those that do.

    `omit` leaves out the rows whose keys start with it, for those that the chapter
    shows in a table of its own.
    """
    rows = [
        row
        for row in audit(chapter).rows.values()
        if not (omit and row.key.startswith(omit))
    ]
    style = {"name_source": len({row.source for row in rows}) > 1, "link": False}
    parts = []
    if faults := [row for row in rows if row.verdict in _FAULTS]:
        parts.append(_rows_table(faults, **style))
    if confirmed := [row for row in rows if row.verdict == "confirmed"]:
        summary = plural(len(confirmed), "printed result") + " confirmed"
        body = _rows_table(confirmed, **style)
        parts.append(f"::::{{dropdown}} {summary}\n\n{body}\n::::")
    return Markdown("\n\n".join(parts))


def _all_rows() -> list[Row]:
    """Every row, checked, in the order of the sources."""
    rows = [row for chapter in chapters() for row in audit(chapter).rows.values()]
    return sorted(rows, key=lambda row: list(SOURCES).index(row.source))


def ledger_counts() -> Markdown:
    """Run every check, and count the rows of each source by verdict."""
    tally = Counter((row.source, row.verdict) for row in _all_rows())
    counts = {name: [tally[key, v] for v in VERDICTS] for key, name in SOURCES.items()}
    counts["**All**"] = [sum(column) for column in zip(*counts.values(), strict=True)]
    headings = ["Source", *map(str.capitalize, VERDICTS), "Rows"]
    lines = [[name, *map(str, [*row, sum(row)])] for name, row in counts.items()]
    return Markdown(markdown_table(headings, lines, [False] + 5 * [True]))


def _item(row: Row) -> str:
    text = f"- [{row.place}](#{row.anchor}). {row.subject}. *Printed:* {row.printed}."
    text += " *Correction:*" if row.verdict == "corrected" else " *Note:*"
    if row.verdict == "corrected" and re.fullmatch(r"[\d.,/ ]+", row.printed):
        text += f" {audit(row.chapter).outcomes[row.key].computed}."
    return f"{text} {row.note}"


def ledger_list(verdict: str) -> Markdown:
    """List the rows with one verdict, each linked to its place in a chapter."""
    rows = [row for row in _all_rows() if row.verdict == verdict]
    lines = []
    for source, group in groupby(rows, lambda row: row.source):
        lines += ["", f"**{SOURCES[source]}**", ""]
        lines += map(_item, group)
    return Markdown("\n".join(lines))


def ledger_source(source: str) -> Markdown:
    """All the rows of one source, such as `"dommers"`, each linked to its chapter."""
    _validate.choice("source", source, SOURCES)
    rows = [row for row in _all_rows() if row.source == source]
    return Markdown(_rows_table(rows, name_source=False, link=True))
