"""The lecturer's own marks and comments, which outlive every run of `mark`."""

from contextlib import suppress
from pathlib import Path

from repairq.book.teaching.answers import readings
from repairq.book.teaching.key import Entry
from repairq.book.teaching.marking import Mark
from repairq.book.teaching.matching import Matcher
from repairq.book.teaching.spreadsheets import read_table

OVERRIDES = "overrides.csv"


def _points(mark: str, most: float) -> float:
    words = {"right": most, "wrong": 0.0}
    with suppress(ValueError):
        points = words[mark.lower()] if mark.lower() in words else readings(mark)[-1]
        if 0 <= (points := points * most if "%" in mark else points) <= most:
            return points
    raise ValueError(f"the mark must be right, wrong or 0 to {most:g}, got {mark!r}")


def overridden(
    path: Path, matcher: Matcher, marks: dict[Entry, Mark]
) -> dict[Entry, Mark]:
    """The marks that the file changes. A row with no mark only adds its comment."""
    if not path.exists():
        return {}
    table = read_table(path, ["student"])
    places = [table.find(name) for name in ("student", "question", "mark", "comment")]
    if None in places[:3]:
        raise ValueError(f"{path} needs a first row with student, question and mark")
    changed: dict[Entry, Mark] = {}
    for number, cells in table.rows:
        who, question, mark, comment = ("" if p is None else cells[p] for p in places)
        if not (mark or comment):
            continue
        try:
            if not (student := matcher.student(who)):
                raise ValueError(matcher.stranger(who))
            if not (entry := matcher.entry(student, matcher.question(question))):
                raise ValueError(f"{student!r} has no question {question!r}")
            if (
                any(cells[len(table.headings) :])
                or (mark + comment).isdigit()
                and comment
            ):
                raise ValueError("a cell with a comma in it needs quotation marks")
            new = marks[entry]._replace(comment=comment)
            if mark:
                points = _points(mark, entry.points)
                new = Mark("overridden", points, new.answers, comment=comment)
            if changed.setdefault(entry, new) != new:
                raise ValueError("an earlier row marks the same answer")
        except ValueError as error:
            raise ValueError(f"row {number} of {path}: {error}") from None
    return changed
