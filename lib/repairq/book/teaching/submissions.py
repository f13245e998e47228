"""Gather what a class handed in: exports, plain tables, and files saved from sheets."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from repairq._words import listed
from repairq.book.teaching import layout
from repairq.book.teaching.answers import judge
from repairq.book.teaching.key import Entry
from repairq.book.teaching.matching import Matcher
from repairq.book.teaching.roster import STUDENT
from repairq.book.teaching.spreadsheets import Table, read_table

_OUR_OWN = ("format_version", "out_of", "right_answer", "mark")
_UNFINISHED = ("in progress", "overdue", "never submitted")
# A whole number in one cell, and digits at the start of the next.
_CUT = re.compile(r"(?<![\d.])\d+\x00\d")
_MOST_BYTES = 100_000_000


class Given(NamedTuple):
    """One answer. `fault` says why it cannot be scored, whatever its value."""

    text: str
    place: str
    #: As the table has it, or None if the table has no times.
    time: str | None
    fault: str


class Doubt(NamedTuple):
    """A line of the list to check."""

    student: str
    question: str
    answer: str
    reason: str


def _files(path: Path) -> Iterator[tuple[Path, bytes | None]]:
    """The files in a folder or a zip archive, less those that a system hides there."""

    def shown(name: Path) -> bool:
        hidden = (".", "__MACOSX", "~$", "Thumbs.db", "desktop.ini")
        return not any(part.startswith(hidden) for part in name.parts)

    if path.is_dir():
        found = (file for file in sorted(path.rglob("*")) if file.is_file())
        yield from ((file, None) for file in found if shown(file.relative_to(path)))
    elif path.suffix.lower() != ".zip" or not path.exists():
        yield path, None
    else:
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.filelist) > _MOST_BYTES:
                    raise zipfile.BadZipFile("it is too large")
                for member in archive.filelist:
                    if not member.is_dir() and shown(Path(member.filename)):
                        yield path / member.filename, archive.read(member)
        except (zipfile.BadZipFile, RuntimeError, EOFError, zlib.error) as error:
            raise ValueError(
                f"cannot unpack {path}: {error}; unpack it yourself"
            ) from None


@dataclass
class Submissions:
    """All that was handed in, by the entry of the key that it answers."""

    matcher: Matcher
    student_column: str | None = None
    encoding: str | None = None
    #: The heading of the times, "" to look for them, or None if they do not matter.
    time_column: str | None = None
    given: dict[Entry, list[Given]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    #: What was assumed, in sentences.
    notes: list[str] = field(default_factory=list)
    asked: set[str] = field(default_factory=set)

    def read(self, paths: Sequence[Path]) -> None:
        """Among several files, one that cannot be read goes on the list to check."""
        files = [(path, *file) for path in paths for file in _files(path)]
        if not files:
            raise ValueError(f"{paths[0]} holds no files")
        names = [*STUDENT, *layout.SENT, "q1", *self.matcher.questions]
        names = [self.student_column] if self.student_column else names
        unread = []
        for named, path, content in files:
            try:
                if path.suffix.lower() in (".html", ".htm"):
                    raise ValueError(
                        "it is a page, and not the file that a sheet saves"
                    )
                table = read_table(path, names, self.encoding, content)
                # A folder may also hold the key, or what `mark` wrote.
                if named == path or table.find(*_OUR_OWN) is None:
                    self._take(table, f" of {path}" if len(files) > 1 else "")
            except (ValueError, OSError) as error:
                fault = str(error) if str(path) in str(error) else f"{path}: {error}"
                unread.append(Doubt("", "", "", fault))
                if named == path or len(unread) == len(files):
                    raise ValueError(fault) from error
        self.doubts += unread
        for question in self.matcher.questions:
            if question not in self.asked:
                reason = f"no row gives an answer to {question!r}"
                self.doubts.append(Doubt("", question, "", reason))

    def _take(self, table: Table, of_file: str) -> None:
        matcher, headings = self.matcher, table.headings
        columns = layout.answer_columns(table, matcher, self.student_column)
        if not table.rows:
            return
        taken = {p for column in columns for p in (column.place, column.asking)}
        free = [place for place in range(len(headings)) if place not in taken]
        if (who := _named(table, self.student_column)) is None:
            who = layout.student_column(table, free, matcher)
        students, kind = matcher.students(table.cells(who))
        by = f", as the class list's {kind!r}" if kind else ""
        self.notes.append(f"Students were matched in {headings[who]!r}{by}.")
        sent = _named(table, self.time_column)
        if sent is None and self.time_column is not None:
            sent = layout.time_column(table, free)
        if sent is not None:
            self.notes.append(f"Times were taken from {headings[sent]!r}.")

        faults = self._faults(table, students, columns[0].place)
        numbered = []
        for (number, cells), student in zip(table.rows, students, strict=True):
            place = f"row {number}{of_file}"
            time = None if sent is None else cells[sent]
            found = []
            for at, question, asking in columns:
                label = headings[at] if asking is None else cells[asking]
                question = question or matcher.question(label)
                text = "" if cells[at] == "-" else cells[at]
                if entry := student and matcher.entry(student, question):
                    self.asked.add(entry.question)
                    if isinstance(question, int):
                        numbered.append(f"{label!r} is {entry.question}")
                    after = "" if at + 1 == who else "".join(cells[at + 1 : at + 2])
                    found.append(
                        (entry, text, _is_cut(text, after, entry, at + 1 in taken))
                    )
                elif text:
                    why = f"{student!r} has no question {label!r}"
                    why = why if student else matcher.stranger(cells[who])
                    name = student or cells[who]
                    self.doubts.append(Doubt(name, label, text, f"{place}: {why}"))
            # A cut number moves all that follows it into the wrong columns.
            fault = faults.get(number, "")
            for entry, text, cut in found:
                fault = fault or "a decimal comma may have cut a number in two" * cut
                if text:
                    given = Given(text, place, time, fault)
                    self.given.setdefault(entry, []).append(given)
        if numbered:
            pairs = listed([*dict.fromkeys(numbered)], str, 2)
            self.notes.append(f"Questions went by their numbers on the sheet: {pairs}.")

    def _faults(
        self, table: Table, students: list[str | None], first: int
    ) -> dict[int, str]:
        """Why a whole row cannot be scored, by its number. Answers start at `first`."""
        width, codes = len(table.headings), self.matcher.solutions.codes
        states = [i for i, h in enumerate(table.headings) if h in ("State", "Status")]
        code = table.find("sheet code")
        # Some programs end every row with a separator.
        ragged = len({len(cells) for _, cells in table.rows}) > 1
        faults = {}
        for (number, cells), student in zip(table.rows, students, strict=True):
            may_be_cut = len(cells) > width and _CUT.search("\0".join(cells[first:]))
            if any(cells[width:]) or (may_be_cut and (ragged or len(table.rows) < 3)):
                extra = "; ".join(filter(None, cells[width:])) or "an empty one"
                faults[number] = f"a comma may have made a further cell: {extra}"
            elif any(cells[place].casefold() in _UNFINISHED for place in states):
                faults[number] = "the attempt was not submitted"
            elif (
                code is not None and student in codes and cells[code] != codes[student]
            ):
                faults[number] = "it was saved from the sheet of other work"
        return faults


def _named(table: Table, heading: str | None) -> int | None:
    """The column that the lecturer named. A sheet's own file needs no telling."""
    if not heading or table.find("sheet code") is not None:
        return None
    if (place := table.find(heading)) is None:
        raise ValueError(f"no column is headed {heading!r}: {listed(table.headings)}")
    return place


def _is_cut(text: str, after: str, entry: Entry, before_answer: bool) -> bool:
    """Whether the next cell seems to hold this answer's decimals."""
    if not (text.isdigit() and re.fullmatch(r"\d+ ?[%a-z]*", after)):
        return False
    alone, joined = (
        judge(form, entry.answer, entry.tolerance, entry.unit)[0]
        for form in (text, f"{text},{after}")
    )
    stray = text == "0" and len(after) > 1 and not before_answer
    return alone != "right" and (joined == "right" or stray)
