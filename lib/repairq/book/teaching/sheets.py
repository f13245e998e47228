"""From a class list to a sheet for each student, and a key that is kept apart."""

import hmac
import math
from collections.abc import Sequence
from pathlib import Path

from repairq._words import listed, plural
from repairq.book.publish.delivery import RECEIPT, write_all
from repairq.book.teaching import markup
from repairq.book.teaching.key import (
    KEY,
    Entry,
    as_key,
    by_student,
    file_name,
    read_key,
)
from repairq.book.teaching.problems import Source, margin
from repairq.book.teaching.roster import Student
from repairq.book.teaching.solutions import SOLUTIONS, Solutions, read_solutions

EXAM = "exam.html"


def earlier_key(folder: Path) -> dict[str, list[Entry]]:
    """The entries of each student who has a sheet in `folder` already."""
    return by_student(read_key(folder / KEY)) if (folder / KEY).is_file() else {}


def draw(
    points: dict[Source, float],
    students: Sequence[Student],
    secret: str,
    heading: Solutions,
) -> tuple[dict[str, list[Entry]], Solutions]:
    """Each student's entries of the key, and `heading` with the rest filled in."""
    key, work = {}, Solutions(heading.title, heading.time, heading.exam)
    for who, name, known_as in students:
        drawn = {source: source.variant(secret, who) for source in points}
        sheet = f"sheets/{file_name(who)}"
        key[who] = [
            Entry(who, s.name, p.answer, margin(p), p.unit, name, sheet, points[s])
            for s, p in drawn.items()
        ]
        work.problems[who] = {s.name: p for s, p in drawn.items()}
        work.known_as[who] = known_as
        digest = hmac.digest(secret.encode(), who.encode(), "sha256")
        work.codes[who] = f"s{digest.hex()[:8]}"
    return key, work


def as_page(sheets: Sequence[list[Entry]], solutions: Solutions) -> bytes:
    """One student's sheet, or the exam papers of any number of students."""
    template = "exam.html" if solutions.exam else "sheet.html"
    return markup.render(template, sheets=sheets, work=solutions).encode()


def assign(
    points: dict[Source, float | None],
    students: Sequence[Student],
    secret: str,
    heading: Solutions,
    folder: Path,
    old_key: dict[str, list[Entry]],
) -> list[str]:
    """Write the sheets, the key and the solutions, or nothing. Say what was done.

    What `folder` holds already stands unless it is given anew: its students, the order
    and points of its problems, and its title page. `old_key` is its `earlier_key`.
    """
    old = read_solutions(folder)
    everyone = {
        who.casefold(): Student(who, entries[0].name, old.known_as.get(who, {}))
        for who, entries in old_key.items()
    }
    for student in students:
        was = everyone.get(student.id.casefold(), student)
        name, known_as = student.name or was.name, was.known_as | student.known_as
        everyone[student.id.casefold()] = Student(was.id, name, known_as)
    present = dict.fromkeys(everyone[student.id.casefold()].id for student in students)
    for who in old_key.keys() - present.keys():
        if (short := who.lstrip("0")) in present and short not in old_key:
            raise ValueError(
                f"the list has {short!r} where {folder / KEY} has {who!r}; did a "
                "spreadsheet drop the zeros? Write the id in full, as text"
            )
    before = {e.question: e.points for entries in old_key.values() for e in entries}
    order = [*before, *(source.name for source in points)]
    worth = {
        source: points[source] or before.get(source.name, 1.0)
        for source in sorted(points, key=lambda source: order.index(source.name))
    }
    title, time = heading.title or old.title, heading.time or old.time
    heading = Solutions(title, time, heading.exam or old.exam)
    key, new = draw(worth, list(everyone.values()), secret, heading)

    for who, entries in old_key.items():
        answers = {entry.question: entry.answer for entry in key[who]}
        for entry in entries:
            if not math.isclose(answers.get(entry.question, math.nan), entry.answer):
                raise ValueError(
                    f"{folder / KEY} is the key to other sheets: its answer to "
                    f"{entry.question} for student {who!r} would be lost. To add a "
                    "student, give the same problems and secret as before; for new "
                    "work, choose another folder"
                )

    def printed(entries: list[Entry], work: Solutions) -> object:
        """All that a sheet shows. An early key lacks the texts, so they stand."""
        problems = work.problems.get(who := entries[0].student) or new.problems[who]
        lines = [
            (e.question, e.name, e.points, problems[e.question].question)
            for e in entries
        ]
        return work.title, work.time, work.exam, lines

    fresh = [
        who
        for who, entries in key.items()
        if who not in old_key
        or printed(entries, new) != printed(old_key[who], old)
        or not (folder / entries[0].sheet).is_file()
    ]
    files = {folder / key[who][0].sheet: as_page([key[who]], new) for who in fresh}
    files[folder / KEY] = as_key([entry for sheet in key.values() for entry in sheet])
    files[folder / SOLUTIONS] = new.as_json()
    if new.exam:
        files[folder / EXAM] = as_page([key[who] for who in present], new)
    write_all(files, folder / RECEIPT)

    said = [
        f"Wrote {plural(len(fresh), 'sheet')} of {plural(len(points), 'problem')} to "
        f"{folder / 'sheets'}. Keep {folder / KEY} and {SOLUTIONS} to yourself."
    ]
    if new.exam:
        said.append(f"Print {folder / EXAM}, which holds every student's paper.")
    if kept := len(key) - len(fresh):
        said.append(f"Left {plural(kept, 'earlier sheet')} unchanged.")
    if changed := [who for who in fresh if who in old_key]:
        said.append(f"These sheets were written again: {listed(changed)}.")
    if gone := [who for who in key if who not in present]:
        said.append(f"Not on this list, but still in the key: {listed(gone)}.")
    return said
