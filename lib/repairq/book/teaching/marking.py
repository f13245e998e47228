"""Mark what was handed in against a key. Neither the bank nor the secret is needed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

from repairq.book.teaching.answers import judge, readings, same
from repairq.book.teaching.key import Entry
from repairq.book.teaching.matching import Matcher
from repairq.book.teaching.spreadsheets import read_table
from repairq.book.teaching.submissions import Doubt, Given, Submissions
from repairq.records.reader.moments import moment

OVERRIDES = "overrides.csv"
#: From a time as a table has it to its seconds, and whether it is late. None if unread.
Clock = Callable[[str], tuple[float, bool] | None]


class Mark(NamedTuple):
    """The outcome of one question for one student."""

    verdict: str
    points: float = 0.0
    #: The answers that the verdict is about.
    answers: tuple[str, ...] = ()
    #: What the student is told beyond the verdict.
    remark: str = ""
    #: What the lecturer must look at.
    doubt: str = ""


@dataclass(frozen=True)
class Rules:
    """Which of a student's answers counts. `keep` is "first", "last" or None."""

    keep: str | None = None
    deadline: datetime | None = None
    day_first: bool | None = None


def read_deadline(text: str) -> datetime:
    """A deadline. A date alone runs to the end of that day."""
    try:
        deadline = datetime.fromisoformat(text.strip().replace(" UTC", "Z"))
    except ValueError:
        example = '"2027-01-15 17:00" or "2027-01-15 17:00+01:00"'
        raise ValueError(f"--deadline must be like {example}, got {text!r}") from None
    return deadline + timedelta(1, -1e-6) if len(text.strip()) <= 10 else deadline


def _mark(entry: Entry, given: list[Given], rules: Rules, clock: Clock) -> Mark:
    def said(items: list[Given]) -> str:
        return ", ".join(f"{item.text!r} in {item.place}" for item in items)

    def unscored(verdict: str, item: Given, reason: str) -> Mark:
        doubt = f"wrote {item.text!r} for {entry.question} in {item.place}: {reason}"
        return Mark(verdict, 0, (item.text,), reason, doubt)

    valid, barred, times = [], [], {}
    for item in given:
        times[item] = when = clock(item.time) if item.time else None
        if item.fault:
            barred.append(unscored("unreadable", item, item.fault))
        elif rules.deadline and not when:
            barred.append(unscored("unreadable", item, "its time cannot be read"))
        elif when and when[1]:
            barred.append(unscored("late", item, f"it came late, at {item.time}"))
        else:
            valid.append(item)
    # What was barred needs a look only if it differs from what counts.
    aside = [
        mark
        for mark in barred
        if not any(same(mark.answers[0], item.text, entry.unit) for item in valid)
    ]
    doubts = [mark.doubt for mark in aside]
    if not valid:
        return (
            aside[-1]._replace(doubt="; ".join(doubts)) if aside else Mark("no answer")
        )

    remark = ""
    if not all(same(valid[0].text, item.text, entry.unit) for item in valid):
        timed = sorted(
            (when[0], i) for i, item in enumerate(valid) if (when := times[item])
        )
        in_rows = all(item.time is None for item in valid)
        if not rules.keep or not (in_rows or len(timed) == len(valid)):
            why = "their times cannot all be read" if rules.keep else "see --keep"
            doubts.append(
                f"has {len(valid)} answers to {entry.question}: {said(valid)} ({why})"
            )
            texts = tuple(item.text for item in valid)
            return Mark("double", 0, texts, "they differ", "; ".join(doubts))
        valid = valid if in_rows else [valid[i] for _, i in timed]
        valid = [valid[0 if rules.keep == "first" else -1]]
        remark = f"the {rules.keep} of your answers counts"
    verdicts = {
        i: judge(i.text, entry.answer, entry.tolerance, entry.unit) for i in valid
    }
    item = min(valid, key=lambda item: verdicts[item][0] != "right")
    verdict, reason = verdicts[item]
    if reason:
        mark = unscored(verdict, item, reason)
        return mark._replace(doubt="; ".join([mark.doubt, *doubts]))
    points = entry.points * (verdict == "right")
    return Mark(verdict, points, (item.text,), remark, "; ".join(doubts))


def _clock(day_first: bool, deadline: datetime | None, hours_east: int) -> Clock:
    """`hours_east` is the zone of a deadline that gives none."""

    @cache
    def read(text: str) -> tuple[float, bool] | None:
        if not (found := moment(text, day_first)):
            return None
        seconds, zoned = found
        if deadline is None:
            return seconds, False
        offset = deadline.utcoffset()
        east = hours_east * 3600 if offset is None else offset.total_seconds()
        # Both go onto the deadline's own clock.
        seconds += east * zoned
        return seconds, seconds > deadline.replace(tzinfo=UTC).timestamp()

    return read


def mark_all(work: Submissions, rules: Rules) -> dict[Entry, Mark]:
    """A mark for every entry of the key. A time that has two readings is asked about,
    but only if a mark hangs on it."""
    times = {item.time for given in work.given.values() for item in given}
    if rules.deadline and times == {None}:
        raise ValueError(
            "--deadline needs a column of dates and times, and there is none"
        )
    if rules.keep and None in times:
        work.notes.append("With no column of times, a later row was taken to be later.")
    texts = [text for text in times if text and (rules.keep or rules.deadline)]
    orders = [True, False] if rules.day_first is None else [rules.day_first]
    read = {order: [moment(text, order) for text in texts] for order in orders}
    fewest = min(found.count(None) for found in read.values())
    orders = [order for order in orders if read[order].count(None) == fewest]

    def marks(day_first: bool, hours_east: int) -> dict[Entry, Mark]:
        clock = (
            _clock(day_first, rules.deadline, hours_east) if texts else lambda _: None
        )
        entries = (entry for sheet in work.matcher.key.values() for entry in sheet)
        return {e: _mark(e, work.given.get(e, []), rules, clock) for e in entries}

    found = marks(orders[0], -12)
    if read[orders[0]] != read[orders[-1]] and marks(orders[-1], -12) != found:
        raise ValueError(
            f"a date such as {min(texts)!r} can be read two ways, and the marks depend "
            "on it; give --day-first or --month-first"
        )
    zoned = [
        t for t, when in zip(texts, read[orders[0]], strict=True) if when and when[1]
    ]
    if zoned and rules.deadline and marks(orders[0], 14) != found:
        raise ValueError(
            f"the answers' times have a zone, as in {min(zoned)!r}, and the marks "
            "depend on the deadline's; add its offset from UTC, as in "
            f'"{rules.deadline:%Y-%m-%d %H:%M}+01:00"'
        )
    return found


def read_overrides(folder: Path, matcher: Matcher) -> dict[Entry, tuple[float, str]]:
    """The lecturer's own points and comments. A row with no mark is not yet decided."""
    if not (path := folder / OVERRIDES).exists():
        return {}
    table = read_table(path, ["student"])
    places = [table.find(name) for name in ("student", "question", "mark", "comment")]
    if None in places[:3]:
        raise ValueError(f"{path} needs the columns student, question and mark")
    overrides: dict[Entry, tuple[float, str]] = {}
    for number, cells in table.rows:
        who, question, mark, comment = ("" if p is None else cells[p] for p in places)
        if not mark:
            continue
        try:
            if not (student := matcher.student(who)):
                raise ValueError(matcher.stranger(who))
            if not (entry := matcher.entry(student, matcher.question(question))):
                raise ValueError(f"{student!r} has no question {question!r}")
            if any(cells[len(table.headings) :]):
                raise ValueError("it has more cells than headings")
            points = _points(mark, entry.points)
            if overrides.setdefault(entry, (points, comment)) != (points, comment):
                raise ValueError("an earlier row marks the same answer")
        except ValueError as error:
            raise ValueError(f"row {number} of {path}: {error}") from None
    return overrides


def _points(mark: str, most: float) -> float:
    words = {"right": most, "wrong": 0.0}
    with suppress(ValueError):
        points = words[mark.lower()] if mark.lower() in words else readings(mark)[-1]
        if 0 <= (points := points * most if "%" in mark else points) <= most:
            return points
    raise ValueError(f"the mark must be right, wrong or 0 to {most:g}, got {mark!r}")


def overridden(
    marks: dict[Entry, Mark], overrides: dict[Entry, tuple[float, str]]
) -> dict[Entry, Mark]:
    return marks | {
        entry: Mark("overridden", points, marks[entry].answers, comment)
        for entry, (points, comment) in overrides.items()
    }


def to_check(work: Submissions, marks: dict[Entry, Mark]) -> list[Doubt]:
    return work.doubts + [
        Doubt(
            e.student,
            e.question,
            "; ".join(m.answers),
            f"student {e.student!r} {m.doubt}",
        )
        for e, m in marks.items()
        if m.doubt
    ]
