"""Where a table keeps its answers, whatever form or quiz exported it.

A table is long, with a row for each answer, or wide, with a column for each question.
"""

import re
from typing import NamedTuple

from repairq._words import listed, plural
from repairq.book.teaching.key import Entry
from repairq.book.teaching.matching import Matcher, Question
from repairq.book.teaching.spreadsheets import Table, squeezed
from repairq.records.reader.moments import moment

#: Headings of the time at which a row was sent.
SENT = ("completion time", "completed", "submitted", "timestamp", "saved")
# What a system adds beside a question: its points, its comments, or its right answer.
_BESIDE = re.compile(
    r"\[(?![^\]]*\d)[^\]]{5,}\]$|^(points|feedback) - |^right answer \d|/\d+[.,]\d\d$",
    re.IGNORECASE,
)
# Canvas puts a number of its own before a question, and its points in the next column.
_CANVAS = re.compile(r"\d+: ")


class Column(NamedTuple):
    """A column of answers."""

    place: int
    #: What its heading says. In a long table that is nothing.
    question: Question
    #: The column that names or quotes each row's question, if there is one.
    asking: int | None


def _headed(table: Table, matcher: Matcher) -> dict[int, Question]:
    """The columns whose headings name or number a question."""
    headings, found = table.headings, {}
    canvas = any(
        _CANVAS.match(heading) and re.fullmatch(r"[\d.,]+", after)
        for heading, after in zip(headings, headings[1:], strict=False)
    )
    for place, heading in enumerate(headings):
        if canvas and not _CANVAS.match(heading):
            continue
        # Moodle can print each question's text beside its response.
        quotes = (
            heading.startswith("Question ") and f"Response{heading[8:]}" in headings
        )
        question = matcher.question(
            _CANVAS.sub("", heading, count=1) if canvas else heading
        )
        named = isinstance(question, str) and squeezed(heading) == squeezed(question)
        if question and (named or not (quotes or _BESIDE.search(heading))):
            found[place] = question, named
    # A heading that is just a question's name outranks one that only mentions it.
    exact = {question for question, named in found.values() if named}
    return {p: q for p, (q, named) in found.items() if named or q not in exact}


def answer_columns(table: Table, matcher: Matcher) -> list[Column]:
    asking, answer = table.find("question", "problem"), table.find("answer", "response")
    if asking is not None and answer is not None:
        return [Column(answer, None, asking)]
    headings, found = table.headings, _headed(table, matcher)
    if not found:
        raise ValueError(
            f"no column stands for a question: {listed(headings, most=12)}. Head them "
            f"Q1, Q2 and so on, or with names such as {matcher.questions[0]!r}; or use "
            "the columns student, question and answer"
        )
    first: dict[Entry, int] = {}
    for place, question in found.items():
        if not (entry := matcher.entry(matcher.longest, question)):
            count = plural(len(matcher.key[matcher.longest]), "question")
            fault = f"is beyond the sheet's {count}"
        elif first.setdefault(entry, place) != place:
            fault = f"and {headings[first[entry]]!r} both stand for {entry.question}"
        else:
            continue
        raise ValueError(
            f"the column {headings[place]!r} {fault}; head each column of answers with "
            "its question's name, and no other column so"
        )
    quoting = {
        place: table.find(heading.replace("Response", "Question"))
        for place, heading in enumerate(headings)
        if re.fullmatch(r"Response \d+", heading)
    }
    return [
        Column(place, question, quoting.get(place)) for place, question in found.items()
    ]


def time_column(table: Table, taken: set[int | None]) -> int | None:
    """The column of dates that is headed as `SENT`, or else the last one."""
    dated = [
        place
        for place in range(len(table.headings))
        if place not in taken
        for cell in [cell for cell in table.cells(place) if cell.strip("-")][:5]
        if not cell.isdigit() and (moment(cell) or moment(cell, day_first=False))
    ]
    headed = [place for place in dated if table.headings[place].casefold() in SENT]
    return next(iter(headed or reversed(dated)), None)
