"""A class list, as a registry, Moodle or Canvas exports it."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from repairq._words import listed, series
from repairq.book.teaching.spreadsheets import Table, read_table, squeezed
from repairq.records.reader.tables import open_grid

#: Headings of the students' ids, the likeliest first.
STUDENT = (
    *("student id", "student number", "student no", "id number", "id", "student"),
    *("matriculation number", "candidate number", "sis user id", "sis login id"),
    *("username", "email", "email address", "login", "user id"),
)
#: The ids that a gradebook knows a student by, under its own headings.
CANVAS = ("ID", "SIS User ID", "SIS Login ID")
MOODLE = ("ID number", "Username", "Email address")
_FULL_NAME = ("name", "full name", "student name", "student")
_NAME_PARTS = (("first name", "given name"), ("last name", "surname", "family name"))
# What a spreadsheet leaves where an id should be: an error, a gap, a total, or a long
# number that has lost its last digits.
_NO_ID = re.compile(
    r"#(N/A|[A-Z/0]+[!?])|[-–—]+|NaN|NULL|(?i:n/a|(grand )?total:?|\d([.,]\d+)?e\+\d+)"
)
_LIKE_AN_ID = re.compile(r"(?!\d{4}-\d\d-)[\w/-]*\d{3}[\w/-]*|\S+@\S+")


class Student(NamedTuple):
    id: str
    name: str
    #: The ids that the list also gave, by their headings in `CANVAS` and `MOODLE`.
    known_as: dict[str, str]


def counts_rows(cells: list[str]) -> bool:
    """Whether a column may only number the rows, of which a few may have gone."""
    numbers = {int(cell) for cell in cells if re.fullmatch(r"0|[1-9][0-9]{0,4}", cell)}
    return len(numbers) == len(cells) > 0 and max(numbers) <= 2 * len(numbers) + 10


def without_point(student: str) -> str:
    """An id without the ".0" that a spreadsheet adds to a whole number."""
    return re.sub(r"^(\d+)\.0$", r"\1", student)


def _without_canvas_rows(table: Table, notes: list[str]) -> bool:
    """Drop the rows of a Canvas gradebook that are no students. Say if it is one."""
    if (place := table.find("id")) is None or place == 0:
        return False
    rows, canvas = [], table.find(*CANVAS[1:]) is not None
    for i, (number, cells) in enumerate(table.rows):
        # The points, and how grades are posted, stand under the header in any language.
        said = re.search("Points Possible|Manual Posting", " ".join(cells))
        if not cells[place] and (said or (canvas and i < 2)):
            canvas = True
        elif canvas and ", ".join(cells[:place]) in ("Student, Test", "Test Student"):
            notes.append(f"Row {number} is Canvas's test student, who gets no sheet.")
        else:
            rows.append((number, cells))
    table.rows[:] = rows
    return canvas


def _choose(table: Table, canvas: bool, set_for: Collection[str]) -> int | None:
    """The column of ids. `set_for` are the ids that have a sheet already."""
    order = (*CANVAS[1:], "id") if canvas else STUDENT
    found = [place for name in order if (place := table.find(name)) is not None]
    found = [place for place in found if any(table.cells(place))]
    earlier = [p for p in found if any(c.casefold() in set_for for c in table.cells(p))]
    if len(earlier) == 1:
        return earlier[0]
    # A gap in every column is a fault of that row, which the caller reports.
    found = [place for place in found if all(table.cells(place))] or found[:1]
    if not found or canvas or squeezed(table.headings[found[0]]) != "id":
        return found[0] if found else None
    counts = counts_rows(table.cells(found[0]))
    rivals = [
        heading
        for place, heading in enumerate(table.headings)
        if place != found[0] and len(set(cells := table.cells(place))) == len(cells)
        if (
            squeezed(heading) == "student"
            and all(re.search(r"[\d@]", c) for c in cells)
        )
        or (counts and all(map(_LIKE_AN_ID.fullmatch, cells)))
    ]
    if rivals:
        both = series([repr(name) for name in (table.headings[found[0]], *rivals)])
        raise ValueError(
            f"the columns {both} could each hold the students' ids; name the one "
            "that students know with --student-column"
        )
    return found[0]


def read_roster(
    path: Path,
    student_column: str | None = None,
    encoding: str | None = None,
    set_for: Collection[str] = (),
) -> tuple[list[Student], list[str]]:
    """The students, and a sentence for each thing that was assumed."""
    table = read_table(path, [student_column] if student_column else STUDENT, encoding)
    notes: list[str] = []
    canvas = _without_canvas_rows(table, notes)
    lowered = {student.casefold() for student in set_for}
    place = (
        table.find(student_column)
        if student_column
        else _choose(table, canvas, lowered)
    )
    first, *others = table.headings
    # A bare list of ids has no heading. Its first line is told by its digits.
    bare = re.fullmatch(r"\S*[\d@]\S*( \d+)*", first) and not any(others)
    if place is None and bare and not student_column:
        place, table = 0, Table([""], [(1, [first]), *table.rows])
    if not table.rows:
        raise ValueError(f"{path} lists no students")
    if place is None and not student_column:
        place = table.find(*STUDENT)
    if place is None:
        raise ValueError(
            f"{path} has no column {student_column or 'student'!r}; name the students' "
            f"ids with --student-column, one of: {listed(table.headings, str, 20)}"
        )
    if not student_column and sum(table.find(n) is not None for n in STUDENT) > 1:
        notes.append(f"The students' ids were taken from {table.headings[place]!r}.")

    rest = Table(["" if i == place else h for i, h in enumerate(table.headings)], [])
    parts = [i for names in _NAME_PARTS if (i := rest.find(*names)) is not None]
    if len(parts) < 2 and (whole := rest.find(*_FULL_NAME)) is not None:
        parts.append(whole)
    systems = {name: table.find(name) for name in (*CANVAS[not canvas :], *MOODLE)}
    for kind, word in (("Email address", "mail"), ("Username", "^login|^user ?name")):
        like = (i for i, h in enumerate(table.headings) if re.search(word, h, re.I))
        systems[kind] = next(like, None)

    students: dict[str, tuple[int, Student]] = {}
    for number, cells in table.rows:
        if not cells[place] or any(cells[len(table.headings) :]):
            fault = "more cells than headings" if cells[place] else "no student's id"
            raise ValueError(f"row {number} of {path} has {fault}")
        if _NO_ID.fullmatch(cells[place]):
            raise ValueError(
                f"row {number} of {path} has {cells[place]!r} in place of a student's "
                "id; write the id in full, as text, or remove the row"
            )
        student = Student(
            without_point(cells[place]),
            " ".join(filter(None, (cells[i] for i in parts))),
            {h: without_point(cells[i]) for h, i in systems.items() if i is not None},
        )
        # Ids that differ only in case would share a file on Windows and macOS.
        earlier, _ = students.setdefault(student.id.casefold(), (number, student))
        if earlier != number:
            raise ValueError(
                f"rows {earlier} and {number} of {path} both list {student.id!r}"
            )
    return [student for _, student in students.values()], notes


def doubtful_name(path: Path, students: list[Student]) -> str | None:
    """A name whose letters depend on a guess at the file's code page, if any does."""
    odd = next((text for s in students for text in s[:2] if not text.isascii()), None)
    guessed = odd and open_grid(path, lambda _: (True, 0), None, None).guessed_encoding
    return odd if guessed else None
