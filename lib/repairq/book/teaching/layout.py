"""Where a table keeps its answers, its students and its times, whatever exported it.

A table is long, with a row for each answer, or wide, with a column for each question.
A column that cannot be told from another raises a `ValueError` that asks.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from repairq._words import listed, plural
from repairq.book.teaching.matching import Matcher, Question
from repairq.book.teaching.roster import STUDENT, counts_rows
from repairq.book.teaching.spreadsheets import Table, squeezed
from repairq.records.reader.moments import moment

#: Headings of the time at which a row was sent.
SENT = ("completion time", "completed", "submitted", "timestamp", "saved")
# Canvas puts a number of its own before a question, and its points in the next column.
_CANVAS = re.compile(r"^\d+: ")
# The headings of Moodle's right answers, and of its grades.
_NO_ANSWER = re.compile(r"Right answer \d+|Q\. \d+ ?/[\d.,]+")
_OF_A_STUDENT = re.compile(r"stud|user|login|mail|matri|candid|^(sis.?)?id\b", re.I)
_ASKS_WHO = re.compile(
    r"(your|student) (id|number)|\b(name|mail|email|address)\W*$", re.I
)
_ASK = "name the students' column with --student-column"


class Column(NamedTuple):
    """A column of answers."""

    place: int
    #: What its heading says, or else the column that names each row's question.
    question: Question
    asking: int | None = None


def _headed(table: Table, matcher: Matcher) -> dict[int, Question]:
    """The columns whose headings name or number a question."""
    headings = table.headings
    found: dict[int, Question] = {}
    pairs = zip(headings, headings[1:], strict=False)
    canvas = any(_CANVAS.match(a) and re.fullmatch(r"[\d.,]+", b) for a, b in pairs)
    for place, heading in enumerate(headings):
        if canvas:
            heading = _CANVAS.sub("", heading) if _CANVAS.match(heading) else ""
        # Moodle can print each question's text beside its response.
        quotes = heading[:9] == "Question " and f"Response {heading[9:]}" in headings
        question = matcher.question(heading)
        if question and not quotes and not _NO_ANSWER.fullmatch(heading):
            found[place] = question
    if found:
        return found
    # In another language, a word with each of the sheet's numbers in turn is enough.
    for place, heading in enumerate(headings):
        if numbered := re.fullmatch(r"\w+ (\d+)", heading):
            found[place] = int(numbered[1])
    count = max(len(found), len(matcher.questions))
    return found if [*found.values()] == [*range(1, count + 1)] else {}


def _without_who(
    table: Table, found: dict[int, Question], matcher: Matcher, named: str | None
) -> dict[int, Question]:
    """Drop a form's numbered questions about the student, and count on without them."""
    surplus = len(found) > len(matcher.questions)
    told = table.find(named) if named else None
    kept: dict[int, Question] = {}
    dropped = 0
    # An answer such as 1250 can be someone's id by chance.
    chance = re.compile(r"[\d.,]{0,3}" if surplus else r"[\d.,]{0,5}")
    for place, question in found.items():
        if not isinstance(question, int):
            kept[place] = question
            continue
        ids = [cell for cell in table.cells(place) if not chance.fullmatch(cell)]
        holds_ids = 2 * len(set(matcher.students(ids)[0]) - {None}) > len(
            set(table.cells(place)) - {""}
        )
        if holds_ids or place == told or _ASKS_WHO.search(table.headings[place]):
            dropped += 1
        else:
            kept[place] = question - dropped
    return kept


def _one_each(table: Table, found: dict[int, Question], matcher: Matcher) -> list[int]:
    """A column for each question. A name beats a number; "Q1" beats "Q1 [Score]"."""
    headings = table.headings
    numbered = {place: isinstance(question, int) for place, question in found.items()}
    columns: dict[str, int] = {}
    for place in sorted(found, key=lambda p: (numbered[p], len(headings[p]))):
        if name := matcher.name(found[place]):
            first = columns.setdefault(name, place)
            one, other = squeezed(headings[first]), squeezed(headings[place])
            extends = one != other and one in other
            if first == place or extends or numbered[first] != numbered[place]:
                continue
            fault = f"and {headings[first]!r} both stand for {name}"
        elif all(numbered.values()):
            count = plural(len(matcher.questions), "question")
            fault = f"is beyond the sheet's {count}"
        else:
            continue
        raise ValueError(
            f"the column {headings[place]!r} {fault}; head each column of answers with "
            "its question's name, and no other column so"
        )
    return sorted(columns.values())


def answer_columns(table: Table, matcher: Matcher, named: str | None) -> list[Column]:
    """`named` is the heading that the lecturer gave for the students."""
    headings = table.headings
    asking, answer = table.find("question", "problem"), table.find("answer", "response")
    found = _without_who(table, _headed(table, matcher), matcher, named)
    filled = answer is not None and any(table.cells(answer))
    if asking is not None and answer is not None and (filled or not found):
        return [Column(answer, None, asking)]
    if not found:
        raise ValueError(
            f"no column stands for a question: {listed(headings, most=12)}. Head them "
            f"Q1, Q2 and so on, or with names such as {matcher.questions[0]!r}; or use "
            "the columns student, question and answer"
        )
    # A quiz may shuffle its questions, and then only their texts tell.
    texts = {p: table.find(f"Question {headings[p][9:]}") for p in found}
    quoted = {p: at for p, at in texts.items() if at is not None and at != p}
    if any(any(map(matcher.question, table.cells(at))) for at in quoted.values()):
        return [Column(place, None, at) for place, at in quoted.items()]
    return [Column(place, found[place]) for place in _one_each(table, found, matcher)]


def _rivals(table: Table, free: Sequence[int]) -> list[int]:
    """The columns that could hold ids, going by their headings and their shapes."""
    headed = [place for place in free if _OF_A_STUDENT.search(table.headings[place])]
    if any(re.search("stud|matri|id number", h, re.I) for h in table.headings):
        return headed
    # A small number, such as a grade or an attempt's, fits a small id by chance.
    return [
        place
        for place in free
        if place in headed
        or any(len(cell) > 3 for cell in table.cells(place))
        and not re.search(r"/\d|_id$", table.headings[place])
    ]


def student_column(table: Table, free: Sequence[int], matcher: Matcher) -> int:
    """The one of the `free` columns that matches the key."""
    headings = table.headings
    found = {p: matcher.students(table.cells(p))[0] for p in _rivals(table, free)}
    fits = {p: len(set(found[p]) - {None}) for p in found if any(found[p])}
    if not fits:
        place = table.find(*STUDENT)
        # One person's answers are no sign of a wrong column.
        if place is not None and len(set(table.cells(place))) == 1:
            return place
        why = "" if place is None else f" ({matcher.stranger(table.cells(place)[0])})"
        raise ValueError(
            f"no column holds the students of the key, such as {min(matcher.key)!r}"
            f"{why}; is it the right folder? If so, {_ASK}"
        )
    # Microsoft's forms number their rows under "ID", before a start and an end.
    headed = [place for place in found if _OF_A_STUDENT.search(headings[place])]
    is_form = len(headed) > 1 or len(_dated(table, free)) > 1
    counters = [p for p in fits if squeezed(headings[p]) == "id" and is_form]
    counters = [p for p in counters if counts_rows(table.cells(p))]
    best = max(fits, key=lambda place: (place not in counters, fits[place]))
    if best in counters:
        doubt = "and it may just number the rows"
        raise ValueError(f"only {headings[best]!r} matches the key, {doubt}; {_ASK}")
    for place in fits:
        pairs = zip(table.rows, found[best], found[place], strict=True)
        for (number, _), one, other in pairs:
            if one and other and one != other:
                raise ValueError(
                    f"the columns {headings[best]!r} and {headings[place]!r} both "
                    f"match the key, and row {number} is {one!r} by one and {other!r} "
                    f"by the other; {_ASK}"
                )
    return best


def _dated(table: Table, free: Sequence[int]) -> list[int]:
    """The columns that hold dates, even in a language that cannot be read."""

    def is_date(cell: str) -> bool:
        spelt = re.search(r"\d{4}.*\d:\d\d", cell)
        return bool(spelt or moment(cell) or moment(cell, False)) and not cell.isdigit()

    firsts = {p: [cell for cell in table.cells(p) if cell.strip("-")][:5] for p in free}
    return [place for place in free if any(map(is_date, firsts[place]))]


def time_column(table: Table, free: Sequence[int]) -> int | None:
    """When each row was sent, if the table says."""
    dated = _dated(table, free)
    sent = [place for place in free if table.headings[place].casefold() in SENT]
    if len(sent := sent or dated) > 1:
        raise ValueError(
            f"the columns {listed([table.headings[place] for place in sent])} hold "
            "times; name the one of handing in with --time-column"
        )
    return sent[0] if sent else None
