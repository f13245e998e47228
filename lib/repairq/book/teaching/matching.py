"""Which student a cell means, and which question a heading means."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import cache

from repairq._words import listed, series
from repairq.book.teaching.key import Entry
from repairq.book.teaching.roster import STUDENT, counts_rows
from repairq.book.teaching.solutions import Solutions
from repairq.book.teaching.spreadsheets import Table, squeezed

#: A question by its name, or by its number on the sheet.
Question = str | int | None

# A heading that speaks of an id.
_OF_AN_ID = re.compile(r"id\b|stud|number|\bn[or]\b|user|login|mail|matri|candid", re.I)
_NUMBERED = re.compile(
    r"(?:(?:your )?(?:answer|response)(?: to| for)? ?)?"
    r"(?:(?:q|question|problem|exercise|no|#)\.? ?)?0?([1-9]\d?)"
    r"(?:$|[.:)](?!\d)| (?![\d%]))"
)


def _plain(student: str) -> str:
    """An id without its case, or the format that a spreadsheet gives to a number.

    >>> [_plain(text) for text in ("1007.0", "1,007", "1 007", "007", "1.07", "S7")]
    ['1007', '1007', '1007', '007', '1.07', 's7']
    """
    if re.fullmatch(r"[1-9]\d{0,2}([ ,.'])\d{3}(\1\d{3})*", student):
        return re.sub(r"\D", "", student)
    return re.sub(r"^(\d+)\.0$", r"\1", student).casefold()


def _index(ids: Iterable[tuple[str, str]]) -> dict[str, str]:
    """From each spelling to its student. One that fits two students goes to neither."""
    pairs = [(_plain(spelling), who) for spelling, who in ids if spelling]
    uses = Counter(spelling for spelling, _ in pairs)
    return {spelling: who for spelling, who in pairs if uses[spelling] == 1}


class Matcher:
    """The students and the questions of one set of sheets."""

    def __init__(self, key: dict[str, list[Entry]], solutions: Solutions) -> None:
        self.key, self.solutions = key, solutions
        self.questions = list(
            dict.fromkeys(e.question for s in key.values() for e in s)
        )
        #: A student with as many questions as any.
        self.longest = max(key, key=lambda who: len(key[who]))
        others = solutions.known_as
        self._ids = {"": _index((who, who) for who in key)}
        for kind in dict.fromkeys(kind for ids in others.values() for kind in ids):
            pairs = (
                (ids.get(kind, ""), who) for who, ids in others.items() if who in key
            )
            self._ids[f", by the class list's {kind!r}"] = _index(pairs)
        self._alike = {who.lstrip("0").casefold(): who for who in key}
        problems = next(iter(solutions.problems.values()), {})
        self._titles = {name: problem.title for name, problem in problems.items()}
        self.question = cache(self._question)

    def student(self, cell: str) -> str | None:
        return cell if cell in self.key else self._ids[""].get(_plain(cell))

    def stranger(self, cell: str) -> str:
        """Why a cell names nobody."""
        near = self._alike.get(cell.lstrip("0").casefold())
        hint = f"; did a spreadsheet change {near!r}?" if near else ""
        return (
            f"the key has no student {cell!r}{hint}" if cell else "no student is named"
        )

    def _students(self, cells: list[str]) -> tuple[list[str | None], str]:
        """A column's students, by the kind of id that fits it best, and that kind."""
        found = {
            how: [ids.get(_plain(c)) for c in cells] for how, ids in self._ids.items()
        }
        found[""] = [self.student(cell) for cell in cells]
        mailbox = [self.student(cell.rpartition("@")[0]) for cell in cells]
        found[", by the part before the @"] = mailbox
        how = min(found, key=lambda how: found[how].count(None))
        return found[how], how

    def column(
        self, table: Table, taken: Collection[int | None], named: str | None
    ) -> tuple[int, list[str | None], str]:
        """The students' column, each row's student, and how they were recognised."""
        headings = table.headings
        ask = "name the students' column with --student-column"
        if named:
            if (place := table.find(named)) is None:
                raise ValueError(f"no column is headed {named!r}: {listed(headings)}")
            return place, *self._students(table.cells(place))
        free = [place for place in range(len(headings)) if place not in taken]
        found = {place: self._students(table.cells(place)) for place in free}
        fits = {p: len(set(filter(None, found[p][0]))) for p in free}
        rivals = [p for p in free if fits[p]]
        # Small numbers, such as an attempt's, fit small ids by chance.
        if any(_OF_AN_ID.search(headings[p]) for p in rivals):
            rivals = [
                p
                for p in rivals
                if _OF_AN_ID.search(headings[p])
                or not all(re.fullmatch(r"[\d.]{0,4}", cell) for cell in table.cells(p))
            ]
        if not rivals:
            place = table.find(*STUDENT)
            # One person's answers are no sign of a wrong column.
            if place is not None and len(set(table.cells(place))) <= 1:
                return place, [None] * len(table.rows), ""
            first = (
                "" if place is None else f" ({self.stranger(table.cells(place)[0])})"
            )
            raise ValueError(
                f"no column holds the students of the key, such as "
                f"{next(iter(self.key))!r}{first}; is it the right folder? If so, {ask}"
            )

        def numbers_rows(place: int) -> bool:
            vague = squeezed(headings[place]) in (
                "id",
                "no",
                "nr",
                "#",
                "",
                "row",
                "index",
            )
            others = (headings[p] for p in free if p != place)
            form = any(
                _OF_AN_ID.search(h) or squeezed(h) == "starttime" for h in others
            )
            return vague and form and counts_rows(table.cells(place))

        best = max(
            rivals, key=lambda p: (not numbers_rows(p), fits[p], not found[p][1])
        )
        for place in rivals:
            pairs = zip(table.rows, found[best][0], found[place][0], strict=True)
            for (number, _), one, other in pairs:
                if one and other and one != other:
                    both = series([repr(headings[p]) for p in sorted((best, place))])
                    raise ValueError(
                        f"the columns {both} both match the key, and row {number} is "
                        f"{one!r} by one and {other!r} by the other; {ask}"
                    )
        if numbers_rows(best):
            raise ValueError(
                f"only {headings[best]!r} matches the key, and it may just number the "
                f"rows; {ask}"
            )
        return best, *found[best]

    def _question(self, text: str) -> Question:
        """The question that a text names, or else its number on the sheet, if any."""
        text = " ".join(text.casefold().replace("_", "-").split())
        for spellings in ({q: q for q in self.questions}, self._titles):
            found = {}
            for name, spelling in spellings.items():
                word = re.escape(spelling.casefold().replace("_", "-")).replace(
                    "\\-", "[- ]"
                )
                if match := re.search(rf"(?<![\w-]){word}(?![\w-])", text):
                    found[name] = match[0]
            # One name may be part of another.
            longest = max(found.values(), key=len, default="")
            if found and all(part in longest for part in found.values()):
                return max(found, key=lambda name: len(found[name]))
        numbered = _NUMBERED.match(text)
        return int(numbered[1]) if numbered else None

    def entry(self, student: str, question: Question) -> Entry | None:
        sheet = enumerate(self.key[student], 1)
        return next(
            (e for number, e in sheet if question in (number, e.question)), None
        )
