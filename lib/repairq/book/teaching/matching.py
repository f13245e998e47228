"""Which student a cell means, and which question a text means."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache

from repairq.book.teaching.key import Entry
from repairq.book.teaching.roster import without_point
from repairq.book.teaching.solutions import Solutions

#: A question by its name, or by its number on the sheet.
Question = str | int | None

# A number alone or before a full stop, after "answer", or after "question" anywhere.
_NUMBERED = re.compile(
    r"(?:^#?(?=\d+(?:$|\.0$|[.:)](?!\d)))|^(?:your )?(?:answer|response)(?: to| for)? ?"
    r"|\b(?:q|question|problem|exercise)[ .#-]*)0?([1-9]\d?)(?![^\W_]|[.,][1-9])"
)


def _plain(student: str) -> str:
    """An id without its case, or the format that a spreadsheet gives to a number.

    >>> [_plain(text) for text in ("1007.0", "1,007", "1 007", "007", "1.07", "S7")]
    ['1007', '1007', '1007', '007', '1.07', 's7']
    """
    if re.fullmatch(r"[1-9]\d{0,2}([ ,.'])\d{3}(\1\d{3})*", student):
        return re.sub(r"\D", "", student)
    return without_point(student).casefold()


def _index(ids: Iterable[tuple[str, str]]) -> dict[str, str]:
    """From each spelling to its student. One that fits two students goes to neither."""
    pairs = [(_plain(spelling), who) for spelling, who in ids if spelling]
    uses = Counter(spelling for spelling, _ in pairs)
    return {spelling: who for spelling, who in pairs if uses[spelling] == 1}


def _words(text: str) -> str:
    return " ".join(text.casefold().replace("_", "-").split())


class Matcher:
    """The students and the questions of one set of sheets."""

    def __init__(self, key: dict[str, list[Entry]], solutions: Solutions) -> None:
        # A lecturer may sort the key, or take a row out of it.
        problems = next(iter(solutions.problems.values()), {})
        sheets = sorted(key.values(), key=len, reverse=True)
        names = [*problems, *(entry.question for sheet in sheets for entry in sheet)]
        #: In the order of the sheets.
        self.questions = list(dict.fromkeys(names))
        self.key = {
            who: sorted(sheet, key=lambda entry: self.questions.index(entry.question))
            for who, sheet in key.items()
        }
        self.solutions = solutions
        self._titles = {name: problem.title for name, problem in problems.items()}
        self._ids = _index((who, who) for who in key)
        self._alike = {who.lstrip("0").casefold(): who for who in key}
        known_as = {who: solutions.known_as.get(who, {}) for who in key}
        self._other_ids = {
            kind: _index((ids.get(kind, ""), who) for who, ids in known_as.items())
            for kind in dict.fromkeys(kind for ids in known_as.values() for kind in ids)
        }
        self.question = cache(self._question)

    def student(self, cell: str) -> str | None:
        """By the key's id, by the class list's email, or by what precedes an @."""
        if cell in self.key:
            return cell
        plain, emails = _plain(cell), self._other_ids.get("Email address", {})
        mailbox = plain.rpartition("@")[0]
        return self._ids.get(plain) or emails.get(plain) or self._ids.get(mailbox)

    def students(self, cells: list[str]) -> tuple[list[str | None], str]:
        """A column's students, and which other id of the class list it has, if any."""
        found = {"": [self.student(cell) for cell in cells]}
        for kind, ids in self._other_ids.items():
            found[kind] = [ids.get(_plain(cell)) for cell in cells]
        kind = min(found, key=lambda kind: found[kind].count(None))
        return found[kind], kind

    def stranger(self, cell: str) -> str:
        """Why a cell names nobody."""
        if not cell:
            return "no student is named"
        near = self._alike.get(cell.lstrip("0").casefold())
        hint = f"; did a spreadsheet change {near!r}?" if near else ""
        return f"the key has no student {cell!r}{hint}"

    def _question(self, text: str) -> Question:
        """The question that a text names, or else its number on the sheet, if any."""
        text = _words(text)
        for spellings in ({name: name for name in self.questions}, self._titles):
            found = {}
            for name, spelling in spellings.items():
                pattern = re.escape(_words(spelling)).replace("\\-", "[- ]")
                if match := re.search(rf"(?<![\w-]){pattern}(?![\w-])", text):
                    found[name] = match[0]
            # One name may be part of another.
            longest = max(found.values(), key=len, default="")
            if found and all(part in longest for part in found.values()):
                return max(found, key=lambda name: len(found[name]))
        numbered = _NUMBERED.search(text)
        return int(numbered[1]) if numbered else None

    def name(self, question: Question) -> str | None:
        """The name of a question, unless the sheets have no such number."""
        if isinstance(question, int):
            return "".join(self.questions[question - 1 : question]) or None
        return question

    def entry(self, student: str, question: Question) -> Entry | None:
        name = self.name(question)
        return next((e for e in self.key[student] if e.question == name), None)
