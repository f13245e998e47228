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
_ASKS_WHO = re.compile(r"(your|student|full) (id|number|name)|e-?mail|\bname$", re.I)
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
        # Moodle can print each question's text beside its response.
        quotes = heading[:9] == "Question " and f"Response {heading[9:]}" in headings
        if (
            quotes
            or _NO_ANSWER.fullmatch(heading)
            or canvas > bool(_CANVAS.match(heading))
        ):
            continue
        if question := matcher.question(
            _CANVAS.sub("", heading) if canvas else heading
        ):
            found[place] = question
    if found:
        return found
    # In another language, one word with each number in turn is enough.
    series = {
        p: m for p, h in enumerate(headings) if (m := re.fullmatch(r"(\w+) (\d+)", h))
    }
    numbers = [int(match[2]) for match in series.values()]
    in_turn = len(numbers) >= len(matcher.questions) and numbers == [
        *range(1, len(series) + 1)
    ]
    return dict(zip(series, numbers, strict=True)) if in_turn else {}


def _without_who(
    table: Table, found: dict[int, Question], matcher: Matcher, named: str | None
) -> dict[int, Question]:
    """Drop a form's numbered questions about the student, and count on without them."""

    def asks_who(place: int) -> bool:
        ids = [cell for cell in table.cells(place) if len(cell) > 3]
        hits = sum(map(bool, matcher.students(ids)[0]))
        said = _ASKS_WHO.search(table.headings[place]) or (
            named and place == table.find(named)
        )
        return bool(said) or 2 * hits > len(table.rows)

    numbers = {p: q for p, q in found.items() if isinstance(q, int)}
    dropped = {p: number for p, number in numbers.items() if asks_who(p)}
    return {
        p: q - sum(number < q for number in dropped.values())
        if isinstance(q, int)
        else q
        for p, q in found.items()
        if p not in dropped
    }


def answer_columns(table: Table, matcher: Matcher, named: str | None) -> list[Column]:
    """`named` is the heading that the lecturer gave for the students."""
    headings = table.headings
    asking, answer = table.find("question", "problem"), table.find("answer", "response")
    found = _without_who(table, _headed(table, matcher), matcher, named)
    if (
        asking is not None
        and answer is not None
        and (any(table.cells(answer)) or not found)
    ):
        return [Column(answer, None, asking)]
    if not found:
        raise ValueError(
            f"no column stands for a question: {listed(headings, most=12)}. Head them "
            f"Q1, Q2 and so on, or with names such as {matcher.questions[0]!r}; or use "
            "the columns student, question and answer"
        )
    # A quiz may shuffle its questions, and then only their texts tell.
    texts = {p: table.find(f"Question {headings[p][9:]}") for p in found}
    quoted = [Column(p, None, at) for p, at in texts.items() if at not in (None, p)]
    if any(
        matcher.question(text) for c in quoted for text in table.cells(c.asking or 0)
    ):
        return quoted

    def claim(place: int) -> tuple[bool, int]:
        return isinstance(found[place], int), len(headings[place])

    # A name outranks a number, and "Q1" outranks "Q1 [Score]".
    columns: dict[str, int] = {}
    for place in sorted(found, key=claim):
        if not (name := matcher.name(found[place])):
            if any(isinstance(question, str) for question in found.values()):
                continue
            fault = (
                f"is beyond the sheet's {plural(len(matcher.questions), 'question')}"
            )
        else:
            first = columns.setdefault(name, place)
            one, other = (squeezed(headings[p]) for p in (first, place))
            outranked = claim(first)[0] < claim(place)[0] or (
                one != other and one in other
            )
            if first == place or outranked:
                continue
            fault = f"and {headings[first]!r} both stand for {name}"
        raise ValueError(
            f"the column {headings[place]!r} {fault}; head each column of answers with "
            "its question's name, and no other column so"
        )
    return [Column(place, found[place]) for place in sorted(columns.values())]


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
        spelt = (
            re.search(r"\d{4}.*\d:\d\d", cell) or moment(cell) or moment(cell, False)
        )
        return bool(spelt) and not cell.isdigit()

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
