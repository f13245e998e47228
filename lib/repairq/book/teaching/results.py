"""The marks as a lecturer, a gradebook and each student get them."""

from dataclasses import dataclass
from math import isclose
from pathlib import Path

from repairq.book.teaching.answers import judge
from repairq.book.teaching.key import Entry
from repairq.book.teaching.marking import Mark
from repairq.book.teaching.matching import Matcher
from repairq.book.teaching.roster import CANVAS, MOODLE
from repairq.book.teaching.spreadsheets import as_csv, as_named
from repairq.book.teaching.submissions import Doubt


def _total(points: list[float]) -> float:
    total = round(sum(points), 6)
    return int(total) if total == int(total) else total


@dataclass(frozen=True)
class Results:
    matcher: Matcher
    marks: dict[Entry, Mark]
    doubts: list[Doubt]
    #: What a gradebook calls this work.
    title: str

    def score(self, student: str) -> tuple[float, float]:
        sheet = self.matcher.key[student]
        points = [self.marks[entry].points for entry in sheet]
        return _total(points), _total([entry.points for entry in sheet])

    def present(self) -> list[str]:
        """The students who handed anything in, or were given a mark."""
        marked = (e for e, mark in self.marks.items() if mark.verdict != "no answer")
        return list(dict.fromkeys(entry.student for entry in marked))

    def table(self, path: Path) -> bytes:
        reasons: dict[str, dict[str, None]] = {}
        for doubt in self.doubts:
            reason = doubt.reason.removeprefix(f"student {doubt.student!r} ")
            reasons.setdefault(doubt.student, {})[reason] = None
        questions, rows = self.matcher.questions, []
        for who, sheet in self.matcher.key.items():
            verdicts = {entry.question: self.marks[entry].verdict for entry in sheet}
            cells = [verdicts.get(question, "") for question in questions]
            doubts = "; ".join(reasons.get(who, ()))
            rows.append([who, *self.score(who), sheet[0].name, *cells, doubts])
        names = [question.lower() for question in questions]
        return as_named(
            path, ["student", "score", "out_of", "name", *names, "to_check"], rows
        )

    def check_list(self) -> bytes:
        """Its rows can be given a mark, and copied to the overrides as they are."""
        right = {(entry.student, entry.question): entry.answer for entry in self.marks}
        rows = (
            [*doubt[:2], "", "", doubt.answer, right.get(doubt[:2], ""), doubt.reason]
            for doubt in self.doubts
        )
        last = ["answer", "right_answer", "reason"]
        return as_csv(["student", "question", "mark", "comment", *last], rows)

    def shares(self) -> list[str]:
        """A line for each question, with its share of full marks."""
        present = set(self.present())
        right: dict[str, list[bool]] = {name: [] for name in self.matcher.questions}
        for entry, mark in self.marks.items():
            if entry.student in present:
                right[entry.question].append(mark.points >= entry.points)
        width = max(map(len, right))
        return [
            f"{number:>4}. {name:<{width}}  {sum(found) / len(found):>4.0%}"
            f"  ({sum(found)} of {len(found)})"
            for number, (name, found) in enumerate(right.items(), 1)
            if found
        ]

    def _ids(
        self, kinds: tuple[str, ...], plain: str, email: str
    ) -> list[dict[str, str]]:
        """The ids of these kinds that the class list gave. Where it gave none, the
        key's own id stands as `plain`, and an address as `email`."""
        known_as = self.matcher.solutions.known_as
        found = []
        for who in self.present():
            ids = {k: v for k, v in known_as.get(who, {}).items() if k in kinds and v}
            address = known_as.get(who, {}).get("Email address") or "@" in who and who
            own = {email: address} if address else {}
            if who not in (*ids.values(), address) and " " not in who:
                own[plain] = who
            found.append(own | ids)
        return found

    def for_moodle(self) -> bytes:
        # One blank id stops Moodle's import, so a column with a gap is left out.
        ids = self._ids(MOODLE, "ID number", "Email address")
        kinds = [kind for kind in MOODLE if all(kind in own for own in ids)]
        kinds = kinds or [kind for kind in MOODLE if any(kind in own for own in ids)]
        rows = (
            [*(own.get(kind, "") for kind in kinds), self.score(who)[0]]
            for who, own in zip(self.present(), ids, strict=True)
        )
        return as_csv([*kinds, self.title], rows, "utf-8")

    def for_canvas(self) -> bytes:
        key, ids = self.matcher.key, self._ids(CANVAS, "SIS User ID", "SIS Login ID")
        rows = [
            ["Points Possible", "", "", "", "", max(self.score(who)[1] for who in key)]
        ]
        for who, own in zip(self.present(), ids, strict=True):
            cells = [own.get(kind, "") for kind in CANVAS]
            rows.append([key[who][0].name, *cells, "", self.score(who)[0]])
        return as_csv(["Student", *CANVAS, "Section", self.title], rows, "utf-8")

    def feedback(self, student: str) -> bytes:
        """One student's page. It is given nothing of anyone else's."""
        from repairq.book.teaching import markup

        problems, items = self.matcher.solutions.problems.get(student, {}), []
        for entry in self.matcher.key[student]:
            mark, problem = self.marks[entry], problems.get(entry.question)
            usual = False
            if problem and problem.mistake is not None and mark.verdict == "wrong":
                margin = problem.tolerance * abs(problem.mistake)
                verdict, _ = judge(mark.answers[0], problem.mistake, margin, entry.unit)
                usual = verdict == "right"
            # The lecturer may have corrected the key by hand.
            agrees = problem and isclose(problem.answer, entry.answer, rel_tol=1e-5)
            items.append((entry, mark, problem, usual, agrees))
        title, score = self.matcher.solutions.title, self.score(student)
        return markup.render(
            "feedback.html",
            title=title,
            items=items,
            order=self.matcher.questions,
            score=score,
        ).encode()
